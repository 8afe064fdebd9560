import { aFunction, checkValue, refuseOptions } from '../common/check.js';
import { messageOf } from '../common/errors/thrown.js';
import { isThenable } from '../common/timing/task.js';
import { type Interceptor, PipeUsageError } from '../index.js';
import { observe } from '../trace/observe.js';

type Path = readonly string[];

/** Sets a world up, runs a service with the interceptor, and asserts. */
type Scenario = (trial: {
  readonly interceptor: Interceptor;
  /** The path of the step that will fail. The first time, none will. */
  readonly failing: Path | undefined;
}) => unknown;

/** One call of a step. */
interface Visit {
  readonly path: Path;
  /** Which call of that path it is, from 1. Unlike its position, this holds when steps run side by side. */
  readonly turn: number;
  holdsSteps: boolean;
  isAsync: boolean;
}

/**
 * Proves a service's rollbacks. It runs `scenario` once to learn the steps, and then once for each
 * innermost step, with an interceptor that makes that step fail. Gives the paths that it tried.
 *
 * @throws AggregateError listing the steps for which the scenario threw.
 * @example
 * await failEachStep(async ({ interceptor, failing }) => {
 *   const bank = new FakeBank();
 *   await new Checkout(bank).tryPipe(order, { through, config: { interceptors: [interceptor] } });
 *   assert.equal(bank.balance, failing ? 0 : order.total);
 * });
 */
export async function failEachStep(scenario: Scenario): Promise<Path[]> {
  refuseOptions('failEachStep()', arguments, 1);
  checkValue('The argument of failEachStep()', scenario, aFunction);
  const visits = await learn(scenario);
  const innermost = visits.filter(({ holdsSteps }) => !holdsSteps);
  const errors: unknown[] = [];
  const lines: string[] = [];
  for (const visit of innermost) {
    try {
      await failAt(visit, scenario);
    } catch (error) {
      errors.push(error);
      lines.push(`\n  ${labelOf(visit, visits)}: ${messageOf(error).trim().replace(/\s+/g, ' ')}`);
    }
  }
  if (errors.length === 0) return innermost.map(({ path }) => path);
  const summary = `The scenario does not hold for ${errors.length} of ${innermost.length} failing steps:`;
  throw new AggregateError(errors, summary + lines.join(''), { cause: errors[0] });
}

async function learn(scenario: Scenario): Promise<Visit[]> {
  const visits: Visit[] = [];
  const turns = new Map<string, number>();
  const running = new Set<Visit>();
  const interceptor: Interceptor = ({ path }, proceed) => {
    const holderPath = path.slice(0, -1);
    for (const other of running) other.holdsSteps ||= isSame(other.path, holderPath);
    const key = JSON.stringify(path);
    const turn = (turns.get(key) ?? 0) + 1;
    const visit = { path: [...path], turn, holdsSteps: false, isAsync: false };
    turns.set(key, turn);
    visits.push(visit);
    running.add(visit);
    const result = observe(proceed, () => running.delete(visit));
    visit.isAsync = isThenable(result);
    return result;
  };
  await scenario({ interceptor, failing: undefined });

  if (visits.length === 0) {
    throw new PipeUsageError(
      "The interceptor of failEachStep() saw no step. Put it in the run's config.interceptors.",
    );
  }
  // Steps further in may be the rest of an attempt that has timed out.
  const unfinished = [...running].find(({ path }) => path.length === 1);
  if (!unfinished) return visits;
  throw new PipeUsageError(
    `The scenario of failEachStep() ended during ${labelOf(unfinished, visits)}. Await the run.`,
  );
}

async function failAt({ path, turn, isAsync }: Visit, scenario: Scenario): Promise<void> {
  let seen = 0;
  const interceptor: Interceptor = (step, proceed) => {
    if (!isSame(step.path, path) || ++seen !== turn) return proceed();
    const error = new Error('failEachStep() made this step fail');
    // The run keeps its timing, which for a plain function shows only in what it returns.
    if (isAsync) return Promise.reject(error);
    throw error;
  };
  const unreached = (options?: ErrorOptions): Error =>
    new Error(
      'it was not reached again. A scenario must set its world up anew each time.',
      options,
    );
  try {
    await scenario({ interceptor, failing: [...path] });
  } catch (cause) {
    throw seen < turn ? unreached({ cause }) : cause;
  }
  if (seen < turn) throw unreached();
}

const isSame = (path: Path, other: Path): boolean =>
  path.length === other.length && path.every((name, index) => name === other[index]);

function labelOf({ path, turn }: Visit, visits: readonly Visit[]): string {
  const isRepeated = visits.some((other) => other.turn > 1 && isSame(other.path, path));
  return path.join(' > ') + (isRepeated ? ` (turn ${turn})` : '');
}
