// A replay must request the same records in the same order, however long each step originally took.
// So a run advances in turns. Each turn hands the run one record, and lasts until the run can do
// nothing more with it. Each record stores its rank in that order, and a replay follows the ranks.
import { Pacer } from '../common/timing/pacer.js';
import { rejection } from '../common/timing/task.js';
import {
  type Body,
  fromStored,
  keyAt,
  type RecordStep,
  type Stored,
  toStored,
  waitKeyAt,
} from './format.js';
import type { Slot } from './open-slots.js';
import { whenSettled } from './settled.js';
import { Slots, type Wanted } from './slots.js';

/**
 * Does the work of a record. `isFresh` means that the work cannot have been started before a
 * restart.
 */
type RecordWork = (isFresh: boolean) => Promise<Omit<Body, 'rank'>>;

interface Request extends Wanted {
  readonly work: RecordWork;
  readonly isFresh: boolean;
  readonly resolve: (body: Body) => void;
  readonly reject: (reason: unknown) => void;
}

interface Wait {
  resume?: () => void;
}

export class Sequencer {
  /**
   * Whether the run's current activity was triggered by its latest turn, and not by a timer or a
   * socket.
   */
  isInTurn = true;
  /** Whether any record came from the engine's storage. */
  hasReplayed = false;
  /** The error that stopped the run, if any. */
  stopped: { readonly thrown: unknown } | undefined;
  readonly #slots = new Slots<Request>((slot) => {
    this.#ask(slot).catch((thrown: unknown) => this.stop(thrown));
  });
  readonly #waits: Wait[] = [];
  readonly #pacer = new Pacer();
  /** The calls of `record` whose work has started, and which the engine has not answered yet. */
  readonly #running = new Set<PromiseLike<unknown>>();
  /** The engine's wait, from when the run asks for it until it is over. */
  #pause: { begin: (() => void) | undefined } | undefined;
  #position = 0;
  #rank = 0;
  #isReplaying = true;
  #isFresh = false;
  #isLooking = false;

  constructor(
    private readonly record: RecordStep,
    private readonly onStop: (thrown: unknown) => void,
  ) {
    this.#lookSoon();
  }

  get isBusy(): boolean {
    return this.#slots.open.size > 0 || this.isPausing;
  }

  get isPausing(): boolean {
    return !!this.#pause;
  }

  /**
   * Calls `wait` once nothing else in the run can make progress. An engine may suspend the run in
   * that call, and a step that was still running would then run twice. A replay reaches this point
   * at the same moment.
   */
  async pause<Answer>(wait: (key: string) => Promise<Answer>): Promise<Answer> {
    try {
      await new Promise<void>((begin) => {
        this.#pause = { begin };
        this.#lookSoon();
      });
      if (this.stopped) throw this.stopped.thrown;
      return await wait(waitKeyAt(this.#position + 1));
    } finally {
      this.#pause = undefined;
      this.goOn();
    }
  }

  /** Waits until the work that has begun has ended and is recorded. */
  async drain(): Promise<void> {
    await Promise.allSettled(this.#running);
  }

  /** Resolves to the next record in the sequence, when its turn comes. */
  next(wanted: Wanted, work: RecordWork): Promise<Body> {
    if (this.stopped) return rejection(this.stopped.thrown);
    return new Promise((resolve, reject) => {
      const request = { ...wanted, work, isFresh: this.#isFresh, resolve, reject };
      if (this.#slots.add(request)) this.#lookSoon();
    });
  }

  /** Called when the run ends. If the run never reached a recorded step, its steps have changed. */
  end(): void {
    if (this.#slots.hasUnclaimedStep) this.stop(this.#slots.whyChanged());
  }

  /** Holds back all records until `pending` has settled, and then gives its result a turn. */
  async waitFor(pending: PromiseLike<unknown>): Promise<unknown> {
    const wait: Wait = {};
    this.#waits.push(wait);
    return await Promise.resolve(pending).finally(() => {
      this.#lookSoon();
      return new Promise<void>((resume) => (wait.resume = resume));
    });
  }

  /** Treats what follows as a turn, if nothing else is running. It then cannot be out of order. */
  goOn(): void {
    if (this.isBusy) return;
    this.isInTurn = true;
    this.#lookSoon();
  }

  /** Stops requesting records and starting work. The stored records are left unchanged. */
  stop(thrown: unknown): void {
    if (this.stopped) return;
    this.stopped = { thrown };
    this.onStop(thrown);
    for (const slot of this.#slots.open.all) {
      slot.request.reject(thrown);
      this.#slots.open.delete(slot);
    }
    this.#pause?.begin?.();
  }

  async #ask(slot: Slot<Request>): Promise<void> {
    const { open } = this.#slots;
    let stored: Promise<Stored> | undefined;
    let onAnswer!: () => void;
    const answered = new Promise<void>((resolve) => (onAnswer = resolve));
    const begin = async (): Promise<Stored> => {
      open.update(slot, { isLive: true });
      // If none of these holds, no turn is in progress, because every turn ends with `#look`. The
      // work can then start at once.
      if (this.#isReplaying || this.#isLooking || this.stopped || this.#slots.hasUnclaimed) {
        this.#lookSoon();
        await new Promise<void>((release) => open.update(slot, { release }));
      }
      const { work, isFresh } = slot.request;
      this.#running.add(answered);
      const body = await work(isFresh);
      const rank = ++this.#rank;
      open.update(slot, { rank });
      return toStored(Object.assign(body, { rank }));
    };
    try {
      const body = fromStored(
        await this.record(keyAt(++this.#position), () => (stored ??= begin())),
      );
      open.update(slot, { body, rank: body.rank });
      this.#rank = Math.max(this.#rank, body.rank);
    } finally {
      this.#running.delete(answered);
      onAnswer();
    }
    this.#lookSoon();
  }

  #lookSoon(): void {
    if (this.#isLooking) return;
    this.#isLooking = true;
    whenSettled(() => {
      try {
        this.#look();
      } catch (thrown) {
        this.stop(thrown);
      }
    });
  }

  #look(): void {
    this.#isLooking = this.isInTurn = false;
    this.#slots.match();
    const { open } = this.#slots;
    this.#isReplaying ||= this.#slots.hasUnclaimedStep;
    if (this.#isReplaying && this.#waits.length === 0) {
      // Wait until the engine has answered for every slot, because any of them may have an earlier
      // rank.
      if (open.hasUnanswered) return;
      this.#isReplaying = open.size === 0 || open.hasRecord;
    }
    const held = this.#isReplaying ? [] : this.#slots.mayBegin(open.held);
    for (const slot of held) {
      slot.release?.();
      open.update(slot, { release: undefined });
    }
    const pause = this.#pacer.turn();
    // Work starts outside any turn, so that a step which it starts in a flow is detected as out of
    // turn.
    if (held.length > 0 || pause) void Promise.resolve(pause).then(() => this.#lookSoon());
    else this.#giveTurn();
  }

  #beginPause(): void {
    const pause = this.#pause;
    if (!pause?.begin) return;
    if (this.#slots.hasUnclaimedStep) throw this.#slots.whyChanged();
    pause.begin();
    pause.begin = undefined;
  }

  #giveTurn(): void {
    const [wait] = this.#waits;
    const { open } = this.#slots;
    const { first } = open;
    if (wait?.resume) {
      this.#waits.shift();
      wait.resume();
    } else if (!wait && first?.body) {
      open.delete(first);
      this.#isFresh = !!first.isLive && !this.#slots.hasUnclaimed;
      this.hasReplayed ||= !first.isLive;
      first.request.resolve(first.body);
    } else {
      if (!wait && open.size === 0) this.#beginPause();
      return;
    }
    this.isInTurn = true;
    this.#lookSoon();
  }
}
