// The attempts at an idempotent step are one effect: nothing is undone between them, and what
// several attempts have done alike is undone once.
import { askHooks } from '../run/hooks.js';
import { ancestorsOf, childScope, hasClosed } from '../run/scope.js';
import type { Call, Failure, Hooks, NamedTurn, Scope } from '../run/types.js';
import { defer } from '../run/undo.js';
import type { Rollback, StepUndo } from './rollback.js';

export function asSingleEffect(call: Call): Call {
  return (subject, scope, attempt) => {
    if (singleEffectOf(scope)) return call(subject, scope, attempt);
    return call(subject, childScope(scope, scope.cancellation, new SingleEffect(scope)), attempt);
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

  constructor(private readonly step: Scope) {
    this.outer = step.hooks;
  }

  postponesUndo(scope: Scope, isFinal: boolean): boolean {
    if (!isFinal) this.#failedAttempts.add(scope);
    return !isFinal;
  }

  /** Takes the rollback of a step that has completed, which another attempt may have done too. */
  add(rollback: Rollback): void {
    const scopes = [...ancestorsOf(rollback.scope)];
    const inside = scopes.slice(0, scopes.indexOf(this.step));
    // What completes after its attempt has failed is that attempt's, as the next may stand on it.
    const failedAttempt = inside.findLast((scope) => this.#failedAttempts.has(scope));
    const isLate = !!failedAttempt || hasClosed(rollback.scope);

    const position = positionOf(rollback, inside);
    const others = this.#byPosition.get(position) ?? [];
    const repetition = new Repetition(rollback, namedTurnsOf(inside), isLate, others);
    if (isLate && repetition.isUndoneByAnother()) return;
    others.push(repetition);
    this.#byPosition.set(position, others);
    defer(failedAttempt ?? rollback.scope, repetition);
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

  /** Whether the same effect is about to be undone, or has been since this step started. */
  isUndoneByAnother(): boolean {
    const startedAt = this.rollback.scope.place.order;
    const covers = ({ takenAt, scope }: Rollback): boolean =>
      takenAt === undefined ? hasClosed(scope) : takenAt > startedAt;
    return this.all.some((other) => covers(other.rollback) && this.#matches(other));
  }

  #pendingMatches(): Repetition[] {
    return this.all.filter((other) => other.rollback.pending && this.#matches(other));
  }

  /** The run stands on the last attempt that it waited for, so the result of that attempt is undone. */
  #chosenAmong(matches: readonly Repetition[]): Repetition | undefined {
    return matches.findLast(({ isLate }) => !isLate) ?? matches[0];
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
function positionOf({ scope, undoer }: Rollback, inside: readonly Scope[]): string {
  const turns = inside.map(({ turn, parent }) =>
    turn === undefined ? [] : [parent?.place.index, typeof turn === 'number' ? turn : turn.label],
  );
  return JSON.stringify([scope.place.index, scope.place.link.name, undoer.layer, ...turns.flat()]);
}

function namedTurnsOf(scopes: readonly Scope[]): NamedTurn[] {
  return scopes.map(({ turn }) => turn).filter((turn) => typeof turn === 'object');
}
