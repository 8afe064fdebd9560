// All attempts at an idempotent step count as one effect. Nothing is undone between attempts, and
// an inner step that several attempts completed is undone only once.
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
  // Not `instanceof`, because the step may come from another copy of this package.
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

  /** Registers the rollback of a completed step, which another attempt may have completed too. */
  add(rollback: Rollback): void {
    const inside = this.#scopesInside(rollback.scope);
    // A step that completes after its attempt has failed is registered with that attempt and not
    // undone now, because the next attempt may rely on its effect.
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

  /** Whether a step's list or flow is part of an attempt that has failed. */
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

/**
 * One attempt's completion of a step. `all` holds every attempt's completion at the same position.
 */
class Repetition implements StepUndo {
  /** The rollback that is performed for all matching completions, once one has been chosen. */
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

  /** The effect is undone in the order of its first completion. */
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
   * not count, because the rollback may have run before the effect happened.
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

  /**
   * Chooses the completion to undo. The run used the result of the last attempt that it waited for,
   * so that completion is preferred.
   */
  #chosenAmong(matches: readonly Repetition[]): Repetition | undefined {
    const completed = matches.filter(({ rollback }) => !rollback.completion.hasFailed);
    return completed.findLast(({ isLate }) => !isLate) ?? completed[0] ?? matches.at(-1);
  }

  /**
   * Whether two completions are the same effect. Steps that share a name cannot be matched once
   * timing has decided their start order, because they may have swapped turns.
   */
  #matches(other: Repetition): boolean {
    return this.turns.every((turn, at) => {
      const theirs = other.turns[at] as NamedTurn;
      if (turn === theirs || (turn.isInOrder && theirs.isInOrder)) return true;
      return !turn.isRepeated() && !theirs.isRepeated();
    });
  }
}

/** A key for a step's position inside the idempotent step. It is the same in every attempt. */
function positionOf(scope: Scope, undoer: Undoer, inside: readonly Scope[]): string {
  const turns = inside.map(({ turn, parent }) =>
    turn === undefined ? [] : [parent?.place.index, typeof turn === 'number' ? turn : turn.label],
  );
  return JSON.stringify([scope.place.index, scope.place.link.name, undoer.layer, ...turns.flat()]);
}

function namedTurnsOf(scopes: readonly Scope[]): NamedTurn[] {
  return scopes.map(({ turn }) => turn).filter((turn) => typeof turn === 'object');
}
