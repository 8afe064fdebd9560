// Tells the scopes around an irreversible step what has become of it.
import { irreversibleStepOf } from '../../common/errors/irreversible.js';
import { findAncestor, isAborted } from './scope.js';
import type { Commitment, Hooks, Scope } from './types.js';

/** Says that the work of a scope must not be done again, nor any work around it. */
export function markIrreversible(from: Scope, step: string): void {
  for (const scope of scopesFrom(from)) commitmentOf(scope).step = step;
}

/** The same if a step has thrown the error of a separate run that had passed an irreversible step. */
export function takeOverIrreversible(scope: Scope, thrown: unknown): void {
  const step = irreversibleStepOf(thrown, scope.run.report.irreversibleErrorsBefore);
  if (step !== undefined) markIrreversible(scope, step);
}

/** Lets an abort that was held back stop only the next step. */
export function outlastAbort(from: Scope): void {
  for (const scope of scopesFrom(from))
    if (isAborted(scope)) commitmentOf(scope).hasOutlastedAbort = true;
}

/** Whether an irreversible step keeps an abort from work in a scope, which may so end as it likes. */
export function holdsBackAbort({ commitment }: Scope): boolean {
  return !!commitment && (commitment.shields > 0 || commitment.hasOutlastedAbort);
}

/** The same for all the work that `owner` follows, given any scope in that work. */
export function holdsBackAbortUnder(owner: Hooks, inner: Scope): boolean {
  return !!findAncestor(inner, (scope) => scope.hooks === owner && holdsBackAbort(scope));
}

export function commitmentOf(scope: Scope): Commitment {
  return (scope.commitment ??= { shields: 0, step: undefined, hasOutlastedAbort: false });
}

/** A scope and the scopes above it. A step that runs apart tells nothing to the scopes of its real run. */
export function scopesFrom(from: Scope): Scope[] {
  const scopes: Scope[] = [];
  for (let scope: Scope | undefined = from; scope; scope = scope.parent) {
    scopes.push(scope);
    if (scope.run.original && scope.run.original === scope.parent?.run) break;
  }
  return scopes;
}
