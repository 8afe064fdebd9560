// A replay has to ask for the same records in the same order, however long each step once took. So
// a run goes on in turns. A turn gives it one record, and lasts until it has done all that it can
// with that. Each record has its rank among the turns, which a replay follows.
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
import { whenSettled } from './settled.js';
import { type Slot, Slots, type Wanted } from './slots.js';

/** Does what a record is of. One that `isFresh` cannot have been begun before a restart. */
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
  /** Whether what the run does now follows from its latest turn, and not from a timer or a socket. */
  isInTurn = true;
  /** Whether any record was there already. */
  hasReplayed = false;
  /** What the run was stopped with, if it was. */
  stopped: { readonly thrown: unknown } | undefined;
  readonly #slots = new Slots<Request>((slot) => {
    this.#ask(slot).catch((thrown: unknown) => this.stop(thrown));
  });
  readonly #waits: Wait[] = [];
  readonly #pacer = new Pacer();
  /** The calls of `record` whose work has begun, and which the engine has yet to answer. */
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
   * Calls `wait` once nothing else in the run can go on. An engine may suspend the run there, and a
   * step that was still running would run a second time. The moment is the same in a replay.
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

  /** Gives the next record in line, in its turn. */
  next(wanted: Wanted, work: RecordWork): Promise<Body> {
    if (this.stopped) return rejection(this.stopped.thrown);
    return new Promise((resolve, reject) => {
      const request = { ...wanted, work, isFresh: this.#isFresh, resolve, reject };
      if (this.#slots.add(request)) this.#lookSoon();
    });
  }

  /** The run has ended. If it has left out a step that is on record, its steps have changed. */
  end(): void {
    if (this.#slots.hasUnclaimedStep) this.stop(this.#slots.whyChanged());
  }

  /** Gives no record until `pending` has settled, and then gives that a turn. */
  async waitFor(pending: PromiseLike<unknown>): Promise<unknown> {
    const wait: Wait = {};
    this.#waits.push(wait);
    return await Promise.resolve(pending).finally(() => {
      this.#lookSoon();
      return new Promise<void>((resume) => (wait.resume = resume));
    });
  }

  /** Counts what follows as a turn. With nothing beside it, it cannot be out of order. */
  goOn(): void {
    if (this.isBusy) return;
    this.isInTurn = true;
    this.#lookSoon();
  }

  /** Asks the engine for nothing more, and begins no work. The records stay as they are. */
  stop(thrown: unknown): void {
    if (this.stopped) return;
    this.stopped = { thrown };
    this.onStop(thrown);
    for (const { request } of this.#slots.open) request.reject(thrown);
    this.#slots.open.clear();
    this.#pause?.begin?.();
  }

  async #ask(slot: Slot<Request>): Promise<void> {
    let stored: Promise<Stored> | undefined;
    let onAnswer!: () => void;
    const answered = new Promise<void>((resolve) => (onAnswer = resolve));
    const begin = async (): Promise<Stored> => {
      slot.isLive = true;
      // Otherwise no turn is under way, as each ends with a look, and the work can begin at once.
      if (this.#isReplaying || this.#isLooking || this.stopped || this.#slots.hasUnclaimed) {
        this.#lookSoon();
        await new Promise<void>((release) => (slot.release = release));
      }
      const { work, isFresh } = slot.request;
      this.#running.add(answered);
      const body = await work(isFresh);
      return toStored(Object.assign(body, { rank: (slot.rank = ++this.#rank) }));
    };
    try {
      slot.body = fromStored(
        await this.record(keyAt(++this.#position), () => (stored ??= begin())),
      );
    } finally {
      this.#running.delete(answered);
      onAnswer();
    }
    this.#rank = Math.max(this.#rank, (slot.rank = slot.body.rank));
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
    const slots = [...this.#slots.open];
    this.#isReplaying ||= this.#slots.hasUnclaimedStep;
    if (this.#isReplaying && this.#waits.length === 0) {
      // Until the engine has spoken of each, one with an earlier rank may be among them.
      if (slots.some(({ isLive, body }) => !isLive && !body)) return;
      this.#isReplaying = slots.length === 0 || slots.some(({ body }) => body);
    }
    const held = this.#isReplaying
      ? []
      : this.#slots.mayBegin(slots.filter(({ release }) => release));
    for (const slot of held) {
      slot.release?.();
      slot.release = undefined;
    }
    const pause = this.#pacer.turn();
    // Work begins outside any turn, so that what it starts in a flow shows as out of turn.
    if (held.length > 0 || pause) void Promise.resolve(pause).then(() => this.#lookSoon());
    else this.#giveTurn(slots);
  }

  #beginPause(): void {
    const pause = this.#pause;
    if (!pause?.begin) return;
    if (this.#slots.hasUnclaimedStep) throw this.#slots.whyChanged();
    pause.begin();
    pause.begin = undefined;
  }

  #giveTurn(slots: readonly Slot<Request>[]): void {
    const [wait] = this.#waits;
    const first = slots.reduce<Slot<Request> | undefined>(
      (best, one) => ((one.rank ?? Infinity) < (best?.rank ?? Infinity) ? one : best),
      undefined,
    );
    if (wait?.resume) {
      this.#waits.shift();
      wait.resume();
    } else if (!wait && first?.body) {
      this.#slots.open.delete(first);
      this.#isFresh = !!first.isLive && !this.#slots.hasUnclaimed;
      this.hasReplayed ||= !first.isLive;
      first.request.resolve(first.body);
    } else {
      if (!wait && slots.length === 0) this.#beginPause();
      return;
    }
    this.isInTurn = true;
    this.#lookSoon();
  }
}
