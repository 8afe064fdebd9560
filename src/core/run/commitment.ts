// Records the state of an irreversible step on the scopes around it.
import { irreversibleStepOf } from '../../common/errors/irreversible.js';
import { findAncestor, isAborted } from './scope.js';
import type { Commitment, Hooks, Scope } from './types.js';

/** Marks a scope and all scopes around it as work that must not be repeated. */
export function markIrreversible(from: Scope, step: string): void {
  for (const scope of scopesFrom(from)) commitmentOf(scope).step = step;
}

/**
 * Calls `markIrreversible` if a step has thrown the error of a separate run that had passed an
 * irreversible step.
 */
export function takeOverIrreversible(scope: Scope, thrown: unknown): void {
  const step = irreversibleStepOf(thrown, scope.run.report.irreversibleErrorsBefore);
  if (step !== undefined) markIrreversible(scope, step);
}

/** Makes an abort that was held back stop only the next step, and not fail the finished work. */
export function outlastAbort(from: Scope): void {
  for (const scope of scopesFrom(from))
    if (isAborted(scope)) commitmentOf(scope).hasOutlastedAbort = true;
}

/** Whether an irreversible step shields this scope from an abort, so its work can end normally. */
export function holdsBackAbort({ commitment }: Scope): boolean {
  return !!commitment && (commitment.shields > 0 || commitment.hasOutlastedAbort);
}

/**
 * Like `holdsBackAbort`, for all the work that has the hooks `owner`. `inner` is any scope in that
 * work.
 */
export function holdsBackAbortUnder(owner: Hooks, inner: Scope): boolean {
  return !!findAncestor(inner, (scope) => scope.hooks === owner && holdsBackAbort(scope));
}

export function commitmentOf(scope: Scope): Commitment {
  return (scope.commitment ??= { shields: 0, step: undefined, hasOutlastedAbort: false });
}

/**
 * A scope and its ancestors. For a detached step, the list stops before the scopes of the real run,
 * which the step must not affect.
 */
export function scopesFrom(from: Scope): Scope[] {
  const scopes: Scope[] = [];
  for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
    scopes.push(scope);
    if (scope.run.original && scope.run.original === scope.parent?.run) break;
  }
  return scopes;
}
