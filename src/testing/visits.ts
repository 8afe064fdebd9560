// The first run of a scenario, which discovers the steps that can be made to fail.
import { AsyncLocalStorage } from 'node:async_hooks';
import { isThenable } from '../common/timing/task.js';
import { type Intercepted, observing, type Observer, type Scope } from '../core/extension.js';
import { type Interceptor, PipeUsageError } from '../index.js';
import { observe } from '../trace/observe.js';

type Path = readonly string[];

/** One call of a step. */
export interface Visit {
  readonly path: Path;
  /**
   * Which call of that path this is, starting at 1. Unlike a position, it is stable when steps run
   * in parallel.
   */
  readonly turn: number;
  /** The path and the turn together, which identify the same call in another run. */
  readonly id: string;
  /** The step that it runs inside, which may be an `around` or a step that starts a separate run. */
  readonly outer: Visit | undefined;
  /** The steps that ran at the same time, neither inside it nor around it. */
  readonly beside: Set<Visit>;
  holdsSteps: boolean;
  isAsync: boolean;
  /** False if the user has wrapped the interceptor, which hides the step's scope from it. */
  readonly hasScope: boolean;
}

/**
 * Creates an interceptor that also receives each step's scope, unless the user wraps it in another
 * function.
 */
export function withScopes(
  step: (step: Intercepted, proceed: () => unknown, scope?: Scope) => unknown,
): Interceptor {
  const observer: Observer = { step, undo: (_step, proceed) => proceed() };
  const interceptor: Interceptor = (intercepted, proceed) => step(intercepted, proceed);
  return Object.assign(interceptor, { [observing]: observer });
}

/** Returns a function that counts the calls of each path in one run. */
export function countTurns(): (path: Path) => Pick<Visit, 'turn' | 'id'> {
  const turns = new Map<string, number>();
  return (path) => {
    const key = JSON.stringify(path);
    const turn = (turns.get(key) ?? 0) + 1;
    turns.set(key, turn);
    return { turn, id: `${key}${turn}` };
  };
}

const current = new AsyncLocalStorage<Visit>();

export async function learn(run: (interceptor: Interceptor) => unknown): Promise<Visit[]> {
  const visits: Visit[] = [];
  const turnOf = countTurns();
  const running = new Set<Visit>();
  // A flow's step returns a promise even if its work is synchronous, so steps that start in the
  // same tick count as parallel to it.
  const justEnded = new Set<Visit>();

  await run(
    withScopes(({ path }, proceed, scope) => {
      const visit: Visit = {
        path: [...path],
        ...turnOf(path),
        outer: current.getStore(),
        beside: new Set(),
        holdsSteps: false,
        isAsync: false,
        hasScope: !!scope,
      };
      const holderPath = path.slice(0, -1);
      for (const other of running) other.holdsSteps ||= isSame(other.path, holderPath);
      for (const other of [...running, ...justEnded]) {
        if (isInside(visit, other)) continue;
        other.beside.add(visit);
        visit.beside.add(other);
      }
      visits.push(visit);
      running.add(visit);
      const result = current.run(visit, observe, proceed, () => running.delete(visit));
      visit.isAsync = isThenable(result);
      if (!visit.isAsync && scope?.place.link.isAsync) {
        visit.isAsync = true;
        justEnded.add(visit);
        void Promise.resolve().then(() => justEnded.delete(visit));
      }
      return result;
    }),
  );

  if (visits.length === 0) {
    throw new PipeUsageError(
      "The interceptor of failEachStep() saw no step. Put it in the run's config.interceptors.",
    );
  }
  // Only top-level steps count, because a nested step may belong to an attempt that has timed out.
  const unfinished = [...running].find(({ path }) => path.length === 1);
  if (!unfinished) return visits;
  throw new PipeUsageError(
    `The scenario of failEachStep() ended during ${labelOf(unfinished, visits)}. Await the run.`,
  );
}

function isInside(visit: Visit, other: Visit): boolean {
  for (let at = visit.outer; at; at = at.outer) if (at === other) return true;
  return false;
}

const isSame = (path: Path, other: Path): boolean =>
  path.length === other.length && path.every((name, index) => name === other[index]);

export function labelOf({ path, turn }: Visit, visits: readonly Visit[]): string {
  const isRepeated = visits.some((other) => other.turn > 1 && isSame(other.path, path));
  return path.join(' > ') + (isRepeated ? ` (turn ${turn})` : '');
}
