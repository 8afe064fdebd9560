// The attempts at an idempotent step are one effect: nothing is undone between them, and what
// several attempts have done alike is undone once.
import { after } from '../../common/timing/task.js';
import { askHooks } from '../run/hooks.js';
import { ancestorsOf, childScope, hasClosed } from '../run/scope.js';
import type { Call, Failure, Hooks, NamedTurn, Scope, Undoer } from '../run/types.js';
import { defer, rollBack } from '../run/undo.js';
import type { Rollback, StepUndo } from './rollback.js';

export function asSingleEffect(call: Call): Call {
  return (subject, scope, attempt) => {
    if (singleEffectOf(scope)) return call(subject, scope, attempt);
    const effect = childScope(scope, scope.cancellation, new SingleEffect(scope));
    return after(scope.run, call(subject, effect, attempt), (result) =>
      result.status === 'failed'
        ? after(scope.run, rollBack(effect, result), () => result)
        : result,
    );
  };
}

/** The effect that a scope is part of, if it is inside an idempotent step. */
export function singleEffectOf(scope: Scope): SingleEffect | undefined {
  // By a property, as the step may have been made by another copy of this package.
  return (
    scope.hooks &&
    askHooks(scope, (hooks) => ('isSingleEffect' in hooks ? (hooks as SingleEffect) : undefined))
  );
}

export class SingleEffect implements Hooks {
  readonly isSingleEffect = true;
  readonly outer: Hooks | undefined;
  /** The attempts that have failed, at any depth, and were not undone. */
  readonly #failedAttempts = new WeakSet<Scope>();
  readonly #byPosition = new Map<string, Repetition[]>();
  readonly #firstStarts = new Map<string, number>();

  constructor(private readonly step: Scope) {
    this.outer = step.hooks;
  }

  postponesUndo(scope: Scope, isFinal: boolean): boolean {
    if (!isFinal) this.#failedAttempts.add(scope);
    return !isFinal;
  }

  /** Takes the rollback of a step that has completed, which another attempt may have done too. */
  add(rollback: Rollback): void {
    const inside = this.#scopesInside(rollback.scope);
    // What completes after its attempt has failed is that attempt's, as the next may stand on it.
    const failedAttempt = inside.findLast((scope) => this.#failedAttempts.has(scope));
    const isLate = !!failedAttempt || hasClosed(rollback.scope);

    const position = positionOf(rollback.scope, rollback.undoer, inside);
    const others = this.#byPosition.get(position) ?? [];
    const repetition = new Repetition(rollback, namedTurnsOf(inside), isLate, others);
    if (isLate && (repetition.isCommitted() || repetition.wasUndoneMeanwhile())) return;
    const isDue = isLate && repetition.isAboutToBeUndone();
    others.push(repetition);
    this.#byPosition.set(position, others);
    if (!isDue) defer(failedAttempt ?? rollback.scope, repetition);
  }

  /** When the first attempt started the step of `scope`. */
  firstStartOf(scope: Scope, undoer: Undoer): number {
    const position = positionOf(scope, undoer, this.#scopesInside(scope));
    const order = this.#firstStarts.get(position) ?? scope.place.order;
    this.#firstStarts.set(position, order);
    return order;
  }

  /** Whether the list or flow of a step is part of an attempt that has failed. */
  isInFailedList(step: Scope): boolean {
    const { depth } = step.run;
    return this.#scopesInside(step).some(
      (scope) => scope.run.depth < depth && this.#failedAttempts.has(scope),
    );
  }

  #scopesInside(scope: Scope): Scope[] {
    const scopes = [...ancestorsOf(scope)];
    return scopes.slice(0, scopes.indexOf(this.step));
  }
}

/** One completion of a step, among those of all attempts at the same position. */
class Repetition implements StepUndo {
  /** The rollback that is being performed in place of its own. */
  #standIn: Rollback | undefined;

  constructor(
    private readonly rollback: Rollback,
    private readonly turns: readonly NamedTurn[],
    private readonly isLate: boolean,
    private readonly all: readonly Repetition[],
  ) {}

  get scope(): Scope {
    return this.rollback.scope;
  }

  get undoer(): Undoer {
    return this.rollback.undoer;
  }

  /** The effect began with its first completion. */
  get order(): number {
    const first = this.all.find((other) => other.rollback.pending && this.#matches(other));
    return (first ?? this).rollback.order;
  }

  get isOver(): boolean {
    return (this.#standIn ?? this.rollback).isOver;
  }

  get pending(): Rollback | undefined {
    return this.#chosenAmong(this.#pendingMatches()) === this ? this.rollback : undefined;
  }

  perform(cause: Failure | undefined): unknown {
    if (this.rollback.pending) {
      const matches = this.#pendingMatches();
      const chosen = this.#chosenAmong(matches) as Repetition;
      for (const other of matches) {
        other.#standIn = chosen.rollback;
        if (other !== chosen) other.rollback.withdraw();
      }
    }
    return (this.#standIn ?? this.rollback).perform(cause);
  }

  withdraw(): void {
    this.rollback.withdraw();
  }

  commit(): void {
    for (const other of this.#pendingMatches()) other.rollback.commit();
  }

  isCommitted(): boolean {
    return this.all.some((other) => other.rollback.isCommitted && this.#matches(other));
  }

  /**
   * Whether the same effect has been undone since this step started. With `evenIfFailed` that does
   * not count, as the undoing may have come before the effect.
   */
  wasUndoneMeanwhile(): boolean {
    if (this.undoer.policies?.evenIfFailed) return false;
    const startedAt = this.scope.place.order;
    return this.all.some(
      (other) => (other.rollback.takenAt ?? 0) > startedAt && this.#matches(other),
    );
  }

  isAboutToBeUndone(): boolean {
    return this.#pendingMatches().some(({ scope }) => hasClosed(scope));
  }

  #pendingMatches(): Repetition[] {
    return this.all.filter((other) => other.rollback.pending && this.#matches(other));
  }

  /** The run stands on the last attempt that it waited for, so the result of that attempt is undone. */
  #chosenAmong(matches: readonly Repetition[]): Repetition | undefined {
    const completed = matches.filter(({ rollback }) => !rollback.completion.hasFailed);
    return completed.findLast(({ isLate }) => !isLate) ?? completed[0] ?? matches.at(-1);
  }

  /** Steps of one name may have swapped their turns, once timing has decided the order of starts. */
  #matches(other: Repetition): boolean {
    return this.turns.every((turn, at) => {
      const theirs = other.turns[at] as NamedTurn;
      if (turn === theirs || (turn.isInOrder && theirs.isInOrder)) return true;
      return !turn.isRepeated() && !theirs.isRepeated();
    });
  }
}

/** Where a step stands inside the idempotent step. Attempts are no part of that. */
function positionOf(scope: Scope, undoer: Undoer, inside: readonly Scope[]): string {
  const turns = inside.map(({ turn, parent }) =>
    turn === undefined ? [] : [parent?.place.index, typeof turn === 'number' ? turn : turn.label],
  );
  return JSON.stringify([scope.place.index, scope.place.link.name, undoer.layer, ...turns.flat()]);
}

function namedTurnsOf(scopes: readonly Scope[]): NamedTurn[] {
  return scopes.map(({ turn }) => turn).filter((turn) => typeof turn === 'object');
}
