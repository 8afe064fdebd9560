// Shields a list or a flow from aborts and timeouts, from the start of an irreversible step until
// the list or flow ends.
import { commitmentOf, outlastAbort, scopesFrom } from '../run/commitment.js';
import { atEnd } from '../run/finalize.js';
import { lineageOf } from '../run/run.js';
import { isAborted } from '../run/scope.js';
import type { Finalizer, Run, Scope } from '../run/types.js';

const shields = new WeakMap<Run, Shield>();

/**
 * Shields a step's list. Returns a function that lowers the shield, which also happens when the
 * list ends.
 */
export function raiseShield(step: Scope): () => void {
  const { run } = step;
  let shield = shields.get(run);
  if (!shield) {
    shields.set(run, (shield = new Shield(run.body as Scope)));
    atEnd(run, shield);
  }
  return shield.hold(step);
}

/** Whether a list or a flow is shielded by a step of its own. */
export function hasShield(run: Run): boolean {
  return !!shields.get(run)?.holds;
}

/** Whether a step is in a list or a flow that is shielded, at any depth. */
export function isShielded({ run }: Scope): boolean {
  return [...lineageOf(run)].some(hasShield);
}

class Shield implements Finalizer {
  /** The lowest order, so that the shield stays up during the list's clean-ups. */
  readonly order = -Infinity;
  /** How many steps are keeping the shield up. */
  holds = 0;

  constructor(private readonly body: Scope) {}

  hold(step: Scope): () => void {
    // The step's own scopes are left out, so that its own timeout still applies.
    const around = scopesFrom(step).filter(({ place }) => place !== step.place);
    this.#count(around, 1);
    this.body.cancellation?.follow(undefined);
    return () => {
      if (this.holds === 0) return;
      this.#count(around, -1);
      if (this.holds === 0) this.#letAbortsIn();
    };
  }

  /** Lowers the shield when the list has ended. */
  perform(): void {
    const list = this.body.parent as Scope;
    if (this.holds === 0) return;
    this.#count(scopesFrom(this.body), -this.holds);
    // An abort that came while the list was shielded does not reach what the list has left open.
    if (isAborted(list)) outlastAbort(list);
    else this.#letAbortsIn();
  }

  #count(scopes: readonly Scope[], change: number): void {
    this.holds += change;
    for (const scope of scopes) commitmentOf(scope).shields += change;
  }

  #letAbortsIn(): void {
    this.body.cancellation?.follow(this.body.parent?.cancellation);
  }
}
