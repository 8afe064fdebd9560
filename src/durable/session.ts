import { isFunction } from '../core/options/check.js';
import type { Plan } from '../core/run/plan.js';
import type { Perform, Recorded, Recorder } from '../core/run/recorder.js';
import { type Finish, reduce, reduceFrom } from '../core/run/reducer.js';
import { Run } from '../core/run/run.js';
import type { CallRequest } from '../core/run/start.js';
import { stepName } from '../core/steps/method.js';
import { beginning } from '../core/steps/undoing.js';
import { Cancellation } from '../core/timing/cancellation.js';
import { onAbort, reasonOf } from '../core/timing/signal.js';
import { after, isThenable } from '../core/timing/task.js';
import { capture, captureCall } from './capture.js';
import type { Classes } from './classes.js';
import type { Ending, RecordStep } from './format.js';
import { Inside } from './inside.js';
import { isOneRecord, undoersOf } from './lists.js';
import { Packer } from './packer.js';
import { Keys } from './places.js';
import { Records } from './records.js';
import { restore } from './restore.js';

export interface JournalSetup {
  readonly record: RecordStep;
  readonly id: string | undefined;
  readonly classes: Classes;
  /** Picks what a step throws to have the engine put the run off. It is not recorded. */
  readonly suspendsOn?: (original: unknown) => boolean;
}

/** Takes a call to its end on a journal. */
export async function runOn(setup: JournalSetup, request: CallRequest): Promise<unknown> {
  const { plan, subject, role, signal, go } = request;
  const records = new Records(setup.record, setup.classes, signal);
  const run = new Run({ ...plan, isAsync: true }, subject, role, records.cancellation);
  run.recorder = new Session(setup, records, signal);
  const [result] = await Promise.allSettled([go(run)]);
  // What has stopped the run goes to the caller, whatever the run made of it.
  const { stopped } = records.sequencer;
  if (stopped) throw stopped.thrown;
  if (result.status === 'rejected') throw result.reason;
  return result.value;
}

/** Makes records of a run's steps, rollbacks and predicates. */
class Session implements Recorder {
  readonly keepsOrder = true;
  readonly #keys = new Keys();

  constructor(
    private readonly setup: JournalSetup,
    private readonly records: Records,
    private readonly signal: AbortSignal | undefined,
  ) {}

  step(run: Run, act: (run: Run) => unknown): unknown {
    const { plan, link, index, phase } = run;
    this.records.admit(plan);
    if (isOneRecord(link)) {
      const upToIt = { ...plan, links: plan.links.slice(0, index + 1) };
      return this.#record(run, upToIt, link.name, (part) => reduce(part, () => undefined));
    }
    if (phase !== 'call' && isFunction(plan.settings[phase]))
      return this.call(run, phase, () => act(run));
    // An interceptor may have waited for something of its own.
    return after(run, act(run), (answer) => (this.records.sequencer.goOn(), answer));
  }

  operation(run: Run, perform: Perform, finish: Finish<unknown>): unknown {
    const { plan } = run;
    // The run stands at `execute`, whose rollback is the operation's.
    run.index = plan.links.length - 1;
    const whole = (part: Run): unknown =>
      perform(Object.assign(part, { index: 0 }), () => undefined);
    const recorded = this.#record(run, plan, stepName(plan.host as object), whole);
    return reduceFrom(run, finish, recorded, false);
  }

  async call(
    run: Run,
    what: Recorded,
    action: () => unknown,
    method = run.link.name,
  ): Promise<unknown> {
    const { records, setup } = this;
    if (what !== 'rollback') records.checkTurn(method);
    const work = (): Promise<Ending> =>
      captureCall(what, action, new Packer(setup.classes, run.subject));
    let ending: Ending;
    try {
      ending = await records.next(run, `${what} of ${method}`, [what, method], work);
    } catch (thrown) {
      // A run that is stopped undoes nothing. It will when it goes on.
      if (what === 'rollback') return undefined;
      throw thrown;
    }
    return records.fit(() => restore(run, ending, [], 0, setup.classes))();
  }

  wait(action: () => unknown): unknown {
    const { sequencer } = this.records;
    const result = sequencer.stopped ? undefined : action();
    return isThenable(result) ? sequencer.waitFor(result) : result;
  }

  starting(name: string, turn: number): void {
    if (turn > 0) this.records.checkRepeat(name);
  }

  keyOf(): undefined {
    // A flow is run again, and must have no effect of its own to give a key to.
    return undefined;
  }

  /** Has the run's current step done apart, unless it is on record, and gives what came of it. */
  async #record(
    run: Run,
    plan: Plan,
    name: string,
    perform: (part: Run) => unknown,
  ): Promise<unknown> {
    const { records, signal } = this;
    const { id, classes, suspendsOn } = this.setup;
    records.checkTurn(name);
    run.phase = 'call';
    const undoers = undoersOf(run.link);
    const key = this.#keys.next(run);
    const began = beginning(run);

    const ending = await records.next(run, name, [key, undoers.length], async (isFresh) => {
      if (signal?.aborted && (isFresh || !records.sequencer.hasReplayed)) return {};
      const cancellation = new Cancellation();
      // One that was cut off has to end, or its effect would never be known, nor undone.
      const isSpared = !isFresh && (run.isAborted || signal?.aborted);
      const release = isSpared ? undefined : this.#passAborts(run, cancellation);
      const part = new Run(plan, run.subject, 'record', cancellation, run);
      const inside = new Inside(part, name, undoers, id && `${id}:${key}`);
      Object.assign(part, {
        index: run.index,
        recorder: inside,
        flow: undefined,
        supervisor: undefined,
      });
      let captured: Ending;
      try {
        captured = await capture(part, undoers, classes, perform);
      } finally {
        release?.();
      }
      const original = part.failure?.error?.original;
      if (suspendsOn?.(original)) throw original;
      return inside.refusal ? { ...captured, ...records.abortWith(inside.refusal) } : captured;
    });
    return records.fit(() => restore(run, ending, undoers, began, classes))();
  }

  /** A step hears of an abort at once, but not of the engine's stop, which is no failure to record. */
  #passAborts({ cancellation }: Run, to: Cancellation): () => void {
    const { signal, records } = this;
    const stopCaller = onAbort(signal, () => to.abort(reasonOf(signal as AbortSignal)));
    const stopRun = cancellation?.onAbort(() => {
      if (!records.sequencer.stopped) to.abort(cancellation.reason);
    });
    return () => (stopCaller(), stopRun?.());
  }
}
