// A flow may complete a million steps, and must keep the rollback of each. The scopes and the link of
// a step take four times the memory of its rollback, so a long flow lets go of those.
import { listScope } from '../run/scope.js';
import type { Scope } from '../run/types.js';
import { defer, forget, undosIn } from '../run/undo.js';
import { Rollback } from '../steps/rollback.js';
import type { FlowRun } from './flow-run.js';

/** A flow counts as long once it holds the undos of this many children. */
const LONG = 256;

/** In a long flow, moves the rollbacks of a step that has succeeded into one scope for all such steps. */
export function compactRollbacks(flow: FlowRun, step: Scope): void {
  // A replay or another attempt finds a rollback by the scopes of its step.
  if ((flow.scope.held?.length ?? 0) <= LONG || flow.countsTurns) return;
  const completed = (flow.scopeOfCompleted ??= listScope(step.run));
  for (const undo of undosIn(step)) {
    if (!(undo instanceof Rollback) || undo.undoer.kind !== 'rollback' || !undo.pending) continue;
    forget(undo.scope, undo);
    undo.moveTo(completed);
    defer(completed, undo);
  }
}
