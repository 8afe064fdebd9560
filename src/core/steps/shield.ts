// Keeps aborts and timeouts from a list or a flow, from the start of an irreversible step to its end.
import { atEnd } from '../run/finalize.js';
import { lineageOf } from '../run/run.js';
import { isAborted } from '../run/scope.js';
import type { Commitment, Run, Scope } from '../run/types.js';

/** How many steps keep each list shielded. */
const holders = new WeakMap<Run, number>();

/** Shields a run. Gives a function that takes this back, which happens anyway when the run ends. */
export function raiseShield(run: Run): () => void {
  const body = run.body as Scope;
  let isUp = true;
  const change = (by: number): number => {
    for (const commitment of commitmentsFrom(body)) commitment.shields += by;
    const count = (holders.get(run) ?? 0) + by;
    holders.set(run, count);
    return count;
  };
  const lower = (): void => {
    if (isUp && change(-1) === 0) body.cancellation?.follow(body.parent?.cancellation);
    isUp = false;
  };
  change(1);
  body.cancellation?.follow(undefined);
  const end = (): void => {
    if (!isUp) return;
    // What the list has left open is not signalled by an abort that came while it was shielded.
    if (outlastAbort(body.parent)) change(-1);
    else lower();
    isUp = false;
  };
  atEnd(run, { order: -Infinity, perform: end });
  return lower;
}

/** Whether a step is in a list or a flow that is shielded, at any depth. */
export function isShielded({ run }: Scope): boolean {
  return [...lineageOf(run)].some((outer) => !!holders.get(outer));
}

/** Lets an abort that was held back stop only the next step. Gives false if there was no abort. */
export function outlastAbort(from: Scope | undefined): boolean {
  for (const scope of scopesFrom(from))
    if (isAborted(scope)) commitmentOf(scope).hasOutlastedAbort = true;
  return isAborted(from);
}

/** The commitments of a scope and of the scopes above it. */
export function commitmentsFrom(scope: Scope): Commitment[] {
  return scopesFrom(scope).map(commitmentOf);
}

function commitmentOf(scope: Scope): Commitment {
  return (scope.commitment ??= { shields: 0, step: undefined, hasOutlastedAbort: false });
}

/** A step that runs apart tells nothing to the scopes of its real run. */
function scopesFrom(from: Scope | undefined): Scope[] {
  const scopes: Scope[] = [];
  for (let scope = from; scope; scope = scope.parent) {
    scopes.push(scope);
    if (scope.run.original && scope.run.original === scope.parent?.run) break;
  }
  return scopes;
}
