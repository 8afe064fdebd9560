// What a script acts on, and the laws that it must see kept.
import { originalError, PipeError } from '../../src/index.js';
import { sleep } from '../support/clock.js';

/** One stay in a list, a flow or a call. It is the subject of the steps inside. */
export class Frame {
  /** How many ends it has yet to reach. Its effects stand only at 0, here and further out. */
  missing = 1;
  /** Whether it may be undone for a reason of its own. Any other is undone with its parent. */
  mayFail = false;
  /** The turns in which its function ended, in which that failed, and of its latest event. */
  endedAt = Infinity;
  failedAt = Infinity;
  activeAt = -1;

  constructor(parent?, fields?) {
    Object.assign(this, { parent, lineage: [this, ...(parent?.lineage ?? [])] }, fields);
  }

  suspect() {
    for (const frame of this.lineage) frame.mayFail = true;
  }
}

export class Stage {
  controller = new AbortController();
  /** How many timers have fired. */
  turn = 0;
  effects = [];
  faults = [];
  violations = [];
  /** The faults in the caller's `earlierErrors`, if it got a PipeError. */
  earlier;
  /** The starts and ends of steps, the ends of functions, and the abort, in order. */
  log = [];
  /** What has left the flows' functions. */
  left = [];
  /** How many failures were retried or given to the script, each of which may be an earlier error. */
  passed = 0;
  /**
   * The library learns of an end some ticks after it. Where something else happens in those ticks,
   * the log cannot say which of the two it saw first.
   */
  isTooClose = false;

  constructor(readonly isPerturbed) {}

  note(frame, event) {
    this.log.push(`${this.turn}: ${event}`);
    if (frame.lineage.some(({ endedAt }) => endedAt === this.turn)) this.isTooClose = true;
    this.touch(frame);
  }

  touch(frame) {
    for (const one of frame.lineage) one.activeAt = this.turn;
  }

  after(wait, action) {
    return wait === undefined ? action() : sleep(wait).then(action);
  }

  throw(id, frame?) {
    frame?.suspect();
    const fault = { id, toldTo: [], isPassed: false, isOwed: false };
    this.faults.push(fault);
    throw fault;
  }

  faultOf(error) {
    return this.faults.find((fault) => fault === originalError(error));
  }

  /** Notes that an error was retried, or given to the script, so that it need not be reported. */
  pass(error, { isInBatch }) {
    this.passed++;
    // Each subject of a batch is a run of its own, whose earlier errors end with it.
    Object.assign(this.faultOf(error) ?? {}, { isPassed: true, isOwed: !isInBatch });
    return true;
  }

  tell(listener, error) {
    this.faultOf(error)?.toldTo.push(listener);
  }

  isVisible(fault) {
    return fault.toldTo.length > 0 || !!this.earlier?.includes(fault);
  }

  handler(name) {
    const listener = `handler ${name}`;
    return (error) => {
      const fault = this.faultOf(error);
      if (fault?.toldTo.includes(listener)) this.violations.push(`heard twice: ${fault.id}`);
      this.tell(listener, error);
    };
  }

  /** Takes what the caller gets, as it is at the end of the run. */
  end(outcome) {
    const { error, errors } = outcome;
    this.tell('caller', error);
    for (const one of errors) this.tell('outcome', one);
    if (!(error instanceof PipeError)) return outcome;
    for (const one of error.rollbackErrors) this.tell('rollbackErrors', one);
    const { earlierErrors = [] } = error;
    if (earlierErrors.length > 8) this.violations.push('more than 8 earlier errors');
    this.earlier = earlierErrors.map((one) => this.faultOf(one)).filter(Boolean);
    for (const [index, fault] of this.earlier.entries()) {
      const isKnown = fault.toldTo.some((listener) => /^(handler|caller)/.test(listener));
      if (isKnown || this.earlier.indexOf(fault) < index)
        this.violations.push(`needless earlier error: ${fault.id}`);
    }
    return outcome;
  }

  undo(effect, { wait, throws }) {
    if (effect.undos++ === 0) {
      const skipped = this.effects.find((other) => !other.undos && comesFirst(other, effect));
      if (skipped) this.violations.push(`undone out of order: ${effect.id} before ${skipped.id}`);
    }
    const id = `undo ${effect.id} (${effect.undos})`;
    return this.after(wait, () => (this.touch(effect.frame), throws ? this.throw(id) : undefined));
  }

  /** The laws that were broken, once all has ended. */
  verdict({ status }) {
    const broken = [...this.violations];
    for (const { id, frame, undos, isAbandoned, mayRepeat } of this.effects) {
      const isKept = frame.lineage.every(({ missing }) => missing === 0);
      const stands = status === 'succeeded' && isKept && !isAbandoned;
      if (stands && undos > 0) broken.push(`undone though the run stands on it: ${id}`);
      if (!stands && undos === 0) broken.push(`not undone: ${id}`);
      if (undos > 1 && !mayRepeat) broken.push(`undone twice: ${id}`);
    }
    for (const fault of this.faults) {
      if (this.isVisible(fault)) continue;
      // Only a PipeError has earlier errors, and only the latest 8.
      const isOwed = fault.isOwed && this.earlier && this.passed <= 8;
      if (!fault.isPassed) broken.push(`lost: ${fault.id}`);
      else if (isOwed) broken.push(`not in earlierErrors: ${fault.id}`);
    }
    return broken;
  }
}

/** Whether an effect that has completed must be undone before another is. */
function comesFirst(effect, other) {
  if (effect.isUnordered || other.isUnordered) return false;
  // An idempotent effect starts in each attempt, so it has a place only among those beside it.
  if ((effect.frame.once || other.frame.once) && effect.frame !== other.frame) return false;
  const undoneWith = other.frame.lineage.find(({ mayFail, parent }) => mayFail || !parent);
  // A step that was tried again counts as later only if it is by its first try and by its last.
  const isLater = effect.began > other.began && effect.firstTried > other.firstTried;
  return isLater && effect.frame.lineage.includes(undoneWith);
}
