// An undo stays in the scope where its step completed, so it always has an owner. Closing a scope
// performs all the undos in that scope and its descendants.
import { detach, drive, type MaybeAsync, type Task } from '../../common/timing/task.js';
import { holdsBackAbort } from './commitment.js';
import { askHooks, whileUndoing } from './hooks.js';
import { reportAbandoned } from './report.js';
import { isAborted } from './scope.js';
import type { Failure, Scope, Undo } from './types.js';

/**
 * Stores an undo until its scope or an ancestor closes. If that has already happened, performs the
 * undo now.
 */
export function defer(scope: Scope, undo: Undo): void {
  hold(scope, undo);
  let closed = scope.isClosed ? scope : undefined;
  for (let at = scope; at.parent && !at.isHeld; at = at.parent) {
    at.isHeld = true;
    hold(at.parent, at);
    if (at.parent.isClosed) closed = at.parent;
  }
  if (!closed) return;
  // Mark the scopes in between as closed, because the next `defer` stops at the first held scope.
  for (let at = scope; at !== closed; at = at.parent as Scope) at.isClosed = true;
  detach(drive({ isAsync: true }, performLate(scope, undo)));
}

function* performLate(scope: Scope, undo: Undo): Task {
  yield undo.perform(undefined);
  forget(scope, undo);
  yield* reportAbandoned(scope);
}

/** Removes an undo that is no longer needed, so that its scope can be garbage collected. */
export function forget(scope: Scope, undo: Undo): void {
  let entry: Undo | Scope = undo;
  for (let at: Scope | undefined = scope; at?.held; entry = at, at = at.parent) {
    const index = at.held.lastIndexOf(entry);
    if (index >= 0) at.held.splice(index, 1);
    if (at.held.length > 0) return;
    at.held = undefined;
    at.isHeld = false;
  }
}

/** Undoes work that has failed, unless an outer owner will do that later. */
export function rollBack(scope: Scope, failure: Failure | undefined): MaybeAsync<void> {
  // An abort from outside is not final: the code that aborted the work may retry it.
  const isStopped = isAborted(scope.parent) && !holdsBackAbort(scope);
  return closeUnlessPostponed(scope, failure, !isStopped);
}

/** Like `rollBack`, for an attempt that may be followed by another attempt. */
export function rollBackAttempt(scope: Scope, failure: Failure | undefined): MaybeAsync<void> {
  return closeUnlessPostponed(scope, failure, false);
}

function closeUnlessPostponed(
  scope: Scope,
  failure: Failure | undefined,
  isFinal: boolean,
): MaybeAsync<void> {
  const isPostponed = askHooks(scope, (hooks) => hooks.postponesUndo?.(scope, isFinal));
  return isPostponed ? undefined : close(scope, failure);
}

/** Undoes all that has completed in a scope, each step once, the latest started first. */
export function close(scope: Scope, cause: Failure | undefined): MaybeAsync<void> {
  scope.isClosed = true;
  return scope.held && whileUndoing(scope, drive(scope.run, performUndos(scope, cause)));
}

/**
 * Waits for the undos of steps that completed late, in the most recent closed children of a scope.
 */
export function* awaitLateUndos(scope: Scope): Task {
  for (let last; (last = scope.held?.at(-1)) && isScope(last) && last.isClosed;)
    yield close(last, undefined);
}

/** What is left to undo in a scope, at any depth, in the order of undoing. */
export function undosIn(scope: Scope): Undo[] {
  return contentsOf(scope).undos;
}

function* performUndos(scope: Scope, cause: Failure | undefined): Task {
  // While undos are awaited, steps that complete late may add theirs.
  while (scope.held) {
    const { scopes, undos } = contentsOf(scope);
    for (const inner of scopes) inner.isClosed = true;
    for (const undo of undos) yield undo.perform(cause);
    if (undos.length === 0) dropEmptyScopes(scope, scopes);
  }
}

function contentsOf(top: Scope): { scopes: Scope[]; undos: Undo[] } {
  const scopes = [top];
  const undos: Undo[] = [];
  for (const scope of scopes) {
    for (const entry of scope.held ?? []) {
      if (isScope(entry)) scopes.push(entry);
      else if (!entry.isOver) undos.push(entry);
    }
  }
  return { scopes, undos: undos.sort((a, b) => b.order - a.order) };
}

const isScope = (entry: Undo | Scope): entry is Scope => 'held' in entry;

function hold(scope: Scope, entry: Undo | Scope): void {
  // Pushing to an empty array would allocate room for 17 entries.
  if (scope.held) scope.held.push(entry);
  else scope.held = [entry];
}

/** Releases scopes that have nothing left to undo, so that they can be garbage collected. */
function dropEmptyScopes(top: Scope, scopes: readonly Scope[]): void {
  const siblings = top.isHeld ? top.parent?.held : undefined;
  siblings?.splice(siblings.lastIndexOf(top), 1);
  for (const scope of scopes) {
    scope.held = undefined;
    scope.isHeld = false;
  }
}
