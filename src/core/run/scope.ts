// Scopes form a tree. A list has a scope for each step, and a step has a scope for each attempt or
// nested list.
import type { Cancellation } from '../../common/timing/cancellation.js';
import { nextOrder } from './run.js';
import type { Hooks, Link, Place, Run, Scope, Turn } from './types.js';

/** The key of the scope in a `cancellable` function's context. Its number matches `toLink`. */
export const scopeKey: unique symbol = Symbol.for('service-pipe.scope.2');

export function createScope(
  parent: Scope | undefined,
  run: Run,
  place: Place,
  turn: Turn | undefined,
  cancellation: Cancellation | undefined,
  hooks: Hooks | undefined,
): Scope {
  return {
    parent,
    run,
    place,
    turn,
    cancellation,
    hooks,
    held: undefined,
    isHeld: false,
    isClosed: false,
    commitment: undefined,
  };
}

/** A link for something that can fail under a name, but that the reducer never calls. */
export const placeholder = (name: string): Link => ({ name }) as Link;

const NO_STEP: Place = { link: placeholder(''), index: -1, subject: undefined, order: 0 };

/** The scope of a whole list. */
export function listScope(
  run: Run,
  cancellation = run.holder?.cancellation,
  hooks = run.holder?.hooks,
  turn: Turn = 0,
): Scope {
  return createScope(run.holder, run, NO_STEP, turn, cancellation, hooks);
}

/** The scope of a step that starts now. */
export function stepScope(
  list: Scope,
  index: number,
  subject: unknown,
  link = list.run.plan.links[index] as Link,
): Scope {
  const { run, cancellation, hooks } = list;
  const place = { link, index, subject, order: nextOrder(run) };
  return createScope(list, run, place, undefined, cancellation, hooks);
}

/** A scope for a failure that has a name, but does not belong to any step of the list. */
export function namedScope(list: Scope, name: string, subject: unknown): Scope {
  return stepScope(list, -1, subject, placeholder(name));
}

/**
 * A scope for part of a step's work, such as an attempt, that can be stopped and undone separately.
 */
export function childScope(
  parent: Scope,
  cancellation = parent.cancellation,
  hooks = parent.hooks,
  turn?: Turn,
): Scope {
  return createScope(parent, parent.run, parent.place, turn, cancellation, hooks);
}

export function isAborted(scope: Scope | undefined): boolean {
  return !!scope?.cancellation?.aborted;
}

/** Aborts a scope and its ancestors up to `top`, even if an irreversible step shields them. */
export function abortAll(scope: Scope, reason: unknown, top?: Scope): void {
  for (const at of ancestorsOf(scope)) {
    at.cancellation?.abort(reason);
    if (at === top) return;
  }
}

/** Whether work that ends now must fail with the abort, whatever its own result is. */
export function failsByAbort(scope: Scope): boolean {
  return isAborted(scope) && !scope.commitment?.hasOutlastedAbort;
}

/** Whether a scope or any of its ancestors has been undone, or is being undone. */
export function hasClosed(scope: Scope): boolean {
  return !!findAncestor(scope, ({ isClosed }) => isClosed);
}

/** The nearest scope that passes a test, starting with `scope` itself. */
export function findAncestor(scope: Scope, test: (scope: Scope) => unknown): Scope | undefined {
  let at: Scope | undefined = scope;
  while (at && !test(at)) at = at.parent;
  return at;
}

/** A scope and the scopes above it, innermost first. */
export function* ancestorsOf(scope: Scope): Generator<Scope> {
  for (let at: Scope | undefined = scope; at; at = at.parent) yield at;
}
