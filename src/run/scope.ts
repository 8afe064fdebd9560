import type { Cancellation } from '../timing/cancellation.js';
import { detach, drive, type Task } from '../timing/task.js';

/** How to undo one completed step. */
export interface Undo {
  /** A higher one is undone sooner. */
  readonly order: number;
  readonly isOver: boolean;
  /** Begins it, or joins it if it has begun. What it throws is added to `errors`, and reported. */
  perform(errors: unknown[] | undefined): unknown;
}

/**
 * Owns a piece of work: its signal, its completed steps and its children. An undo stays in the scope
 * where its step completed, so there is no moment at which nobody holds it.
 */
export class Scope {
  readonly root: Scope;
  /** Undos, and the children that have any. Most work has none, and is then held by nothing. */
  private held: (Undo | Scope)[] | undefined;
  private isHeld?: boolean;
  private isClosed?: boolean;
  private lastOrder?: number;

  constructor(
    readonly cancellation: Cancellation | undefined,
    readonly parent: Scope | undefined,
  ) {
    this.root = parent?.root ?? this;
  }

  /** A place in the order of undoing, before all that was given out so far. */
  nextOrder(): number {
    const { root } = this;
    return (root.lastOrder = (root.lastOrder ?? 0) + 1);
  }

  /** Keeps an undo until this scope or one above it closes. If one has, it is performed now. */
  remember(undo: Undo): void {
    (this.held ??= []).push(undo);
    let closed = this.isClosed ? (this as Scope) : undefined;
    for (let scope = this as Scope; scope.parent && !scope.isHeld; scope = scope.parent) {
      scope.isHeld = true;
      (scope.parent.held ??= []).push(scope);
      if (scope.parent.isClosed) closed = scope.parent;
    }
    if (closed) detach(drive({ isAsync: true }, closed.close()));
  }

  /** Undoes all that this scope and its children have completed, each step once, the latest first. */
  *close(errors?: unknown[]): Task {
    this.isClosed = true;
    while (this.held) {
      const [scopes, undos] = this.holdings();
      for (const scope of scopes) scope.isClosed = true;
      for (const undo of undos) yield undo.perform(errors);
      // While those were awaited, late steps may have added theirs.
      if (undos.length === 0) this.letGo(scopes);
    }
  }

  /** Waits for the undos of steps that completed after the latest children were closed. */
  *awaitLateUndos(): Task {
    for (let last; (last = this.held?.at(-1)) && 'close' in last && last.isClosed;)
      yield* last.close();
  }

  /** The scopes that hold anything, however deep, and what is left to undo, the latest first. */
  holdings(): [Scope[], Undo[]] {
    const scopes: Scope[] = [this];
    const undos: Undo[] = [];
    for (const scope of scopes) {
      for (const entry of scope.held ?? []) {
        if ('close' in entry) scopes.push(entry);
        else if (!entry.isOver) undos.push(entry);
      }
    }
    return [scopes, undos.sort((a, b) => b.order - a.order)];
  }

  private letGo(scopes: readonly Scope[]): void {
    const siblings = this.isHeld ? this.parent?.held : undefined;
    siblings?.splice(siblings.lastIndexOf(this), 1);
    for (const scope of scopes) {
      scope.held = undefined;
      scope.isHeld = false;
    }
  }
}
