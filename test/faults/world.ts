// What the steps of a random program act on, and what it sees them do.
import { HandlerError, originalError, PipeError } from '../../src/index.js';

/**
 * A subject has `done`, the effects that led to it (a flow's in a list of their own), and `frames`, one for each attempt that it is
 * inside of, back to the start of its run.
 */
export class World {
  controller = new AbortController();
  /** What the outermost run is given. */
  subject = { done: [], frames: [] };
  effects = [];
  faults = [];
  /** Promises that were broken along the way. */
  violations = [];
  /** Each attempt that has completed at a step with a clean-up. */
  leases = [];
  /** Each irreversible step that has happened: the `frame` of its list, and what was done `before` it. */
  points = [];
  ownTimers = 0;
  /** How many timers have fired. */
  turn = 0;

  constructor(readonly hasIrreversible = false) {}

  /** A timeout that an irreversible step holds back would never end a step that hangs for good. */
  hang() {
    return this.hasIrreversible ? this.after(60_000, () => this.throw()) : new Promise(() => {});
  }

  /** Whether an irreversible step stands on an effect. */
  isKept = (effect) =>
    this.points.some(
      ({ frame, before }) =>
        effect.frames.includes(frame) && before.flat(Infinity).includes(effect),
    );

  throw() {
    const fault = { id: this.faults.length, isDelivered: false };
    this.faults.push(fault);
    throw fault;
  }

  /** For a predicate, which is shown the original and nothing that came with it. */
  see = (error) => {
    const fault = originalError(error);
    if (this.faults.includes(fault)) fault.isDelivered = true;
    return true;
  };

  /** For a caller or the console, who get the whole error. */
  receive = (error) => {
    this.see(error);
    for (; error instanceof PipeError; error = error.cause) {
      error.rollbackErrors.forEach(this.see);
      if (error instanceof HandlerError) this.receive(error.stepError);
    }
  };

  read = ({ error, errors }) => [error, ...errors].forEach(this.receive);

  after(wait, action) {
    if (wait === undefined) return action();
    this.ownTimers++;
    return new Promise((resolve) => setTimeout(resolve, wait)).then(
      () => (this.ownTimers--, action()),
    );
  }

  callBack({ wait, throws }, action = () => {}) {
    return this.after(wait, () => (action(), throws ? this.throw() : undefined));
  }

  /** Gives a function that begins an attempt, and checks that the one before has been undone. */
  attempts() {
    const latest = new WeakMap();
    return (subject) => {
      if (this.standingIn(latest.get(subject)).length > 0) this.violations.push('retried too soon');
      if (latest.get(subject)?.passed) this.violations.push('retried past a point of no return');
      const frame = { entered: subject, root: subject.frames[0]?.root ?? subject };
      latest.set(subject, frame);
      return { ...subject, frames: [...subject.frames, frame] };
    };
  }

  standingIn(frame) {
    return this.effects.filter(
      (effect) =>
        !effect.isUndone &&
        effect.frames.includes(frame) &&
        !effect.isInDoubt &&
        !this.isKept(effect),
    );
  }

  complete(subject, effect = { frames: subject.frames }) {
    if (!this.effects.includes(effect)) this.effects.push(effect);
    return { done: [...subject.done, effect], frames: subject.frames.slice(0, -1) };
  }

  rollback(undo) {
    return ({ done }) => {
      const effect = done.at(-1);
      if (effect.isUndoing) this.violations.push('undone twice');
      effect.isUndoing = true;
      return this.callBack(undo, () => (effect.isUndone = true));
    };
  }

  /** A separate run has succeeded, so nothing undoes its effects any more. */
  commit({ done }) {
    // A step that ended just before its flow did is in `done` only once its promise has reacted.
    queueMicrotask(() => {
      for (const effect of done.flat(Infinity)) effect.isCommitted = true;
    });
  }

  /** The settings of a list whose frame is the one at `depth`. */
  config({ handlers, sharesHandlers, swallows, wraps }, { depth, errorHandlers = [] }) {
    const standingWhenHeard = new Map();
    const own = handlers.map((behaviour, index) => {
      const heard = new Set();
      return (error, { subject }) => {
        const fault = originalError(error);
        if (heard.has(fault) && this.faults.includes(fault)) this.violations.push('heard twice');
        heard.add(fault);
        if (index === 0) standingWhenHeard.set(fault, this.standingIn(subject.frames[depth]));
        this.see(error);
        return this.callBack(behaviour);
      };
    });
    // Only by being asked these does it become known that the list has failed with that error.
    const failedWith = (error) => {
      const fault = originalError(error);
      if (this.faults.includes(fault) && standingWhenHeard.get(fault)?.length > 0)
        this.violations.push('handled too soon');
    };
    return {
      errorHandlers: [...own, ...(sharesHandlers ? errorHandlers : [])],
      raiseOnError: !swallows,
      returnOnError: (subject, _method, error) => {
        this.see(error);
        return subject.frames[depth]?.entered ?? subject;
      },
      wrapErrors: (original) => (failedWith(original), wraps),
    };
  }
}
