import type { Cancellation } from '../timing/cancellation.js';
import { detach, drive, type Task } from '../timing/task.js';
import type { Failure } from './failure.js';

/** How to undo one completed step. */
export interface Undo {
  /** A higher one is undone sooner. */
  readonly order: number;
  readonly isOver: boolean;
  /** Begins it, or joins it if it has begun. What it throws is reported, and added to the error of its `cause`. */
  perform(cause: Failure | undefined): unknown;
}

/**
 * Owns a piece of work: its signal, its completed steps and its children. An undo stays in the scope
 * where its step completed, so there is no moment at which nobody holds it.
 */
export abstract class Scope {
  // Its subclass sets all of these, as a second constructor would take as long as the first.
  abstract readonly root: Scope;
  abstract readonly parent?: Scope | undefined;
  abstract readonly cancellation: Cancellation | undefined;
  /** Undos, and the children that have any. Most work has none, and is then held by nothing. */
  protected held: (Undo | Scope)[] | undefined;
  protected isHeld!: boolean;
  protected isClosed!: boolean;
  protected lastOrder!: number;

  get holdsAnything(): boolean {
    return !!this.held;
  }

  /** A place in the order of undoing, before all that was given out so far. */
  nextOrder(): number {
    return ++this.root.lastOrder;
  }

  /** Keeps an undo until this scope or one above it closes. If one has, it is performed now. */
  remember(undo: Undo): void {
    this.hold(undo);
    let closed = this.isClosed ? (this as Scope) : undefined;
    for (let scope = this as Scope; scope.parent && !scope.isHeld; scope = scope.parent) {
      scope.isHeld = true;
      scope.parent.hold(scope);
      if (scope.parent.isClosed) closed = scope.parent;
    }
    if (closed) detach(drive({ isAsync: true }, closed.close()));
  }

  /** Undoes all that this scope and its children have completed, each step once, the latest first. */
  *close(cause?: Failure): Task {
    this.isClosed = true;
    while (this.held) {
      const [scopes, undos] = this.holdings();
      for (const scope of scopes) scope.isClosed = true;
      for (const undo of undos) yield undo.perform(cause);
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

  private hold(entry: Undo | Scope): void {
    // An empty array would grow to room for seventeen.
    if (this.held) this.held.push(entry);
    else this.held = [entry];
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
