import { aFunction, checkOptions, checkValue, type Rules } from '../common/check.js';
import { type Interceptor, PipeUsageError } from '../index.js';
import { Faults } from './faults.js';
import { Trial } from './trial.js';
import { labelOf, learn } from './visits.js';

/** Step names, outermost first. */
type Path = readonly string[];

/**
 * A test that sets up fresh state, runs a service with the interceptor, and asserts on the result.
 */
type Scenario = (trial: {
  /** Makes the step fail. Add it to the run's `interceptors`. */
  readonly interceptor: Interceptor;
  /**
   * The path of the step that will fail. It is `undefined` on the first call, in which no step
   * fails.
   */
  readonly failing: Path | undefined;
  /** Pass this as the run's `signal`. It aborts only with `how: 'abort'`. */
  readonly signal: AbortSignal;
}) => unknown;

interface FailOptions {
  /**
   * How each step goes wrong. Default: `'instead'`.
   *
   * - `'instead'`: the step fails without doing its work.
   * - `'afterEffect'`: the step does its work and then fails, as when a reply is lost.
   * - `'abort'`: the step does its work, and `signal` aborts just before the step ends.
   */
  readonly how?: 'instead' | 'afterEffect' | 'abort' | undefined;
}

const RULES: Rules<FailOptions> = {
  how: [
    '"instead", "afterEffect" or "abort"',
    (value) => value === 'instead' || value === 'afterEffect' || value === 'abort',
  ],
};

/**
 * A failing step waits for parallel steps for this many milliseconds, plus twice the time of the
 * first run.
 */
const PATIENCE = 500;

/**
 * Tests a service's rollbacks by making each step fail in turn. It calls `scenario` once without a
 * failure, to find the steps. It then calls `scenario` once for each innermost step, with an
 * interceptor that makes that step fail.
 *
 * @param scenario - The test to repeat.
 * @param options - Says how the steps fail.
 * @returns A promise of the paths of the steps that it made fail.
 * @throws An `AggregateError` that lists each step for which the scenario threw.
 * @throws {@link PipeUsageError} if the scenario does not use the interceptor, or does not await
 * the run.
 * @example
 * await failEachStep(async ({ interceptor, failing }) => {
 *   let paid = 0;
 *   const pay = tap((cents: number) => (paid = cents), { name: 'pay', rollback: () => (paid = 0) });
 *   const ship = (cents: number) => `shipped for ${cents}`;
 *   await pipeline([pay, ship]).tryRun(450, { config: { interceptors: [interceptor] } });
 *   if (paid !== (failing ? 0 : 450)) throw new Error('the payment was not refunded');
 * });
 * @see docs/testing.md
 */
export async function failEachStep(scenario: Scenario, options: FailOptions = {}): Promise<Path[]> {
  checkValue('The argument of failEachStep()', scenario, aFunction);
  checkOptions<FailOptions>('failEachStep()', options, RULES);
  const { how = 'instead' } = options;

  const start = performance.now();
  const { signal } = new AbortController();
  const visits = await learn((interceptor) =>
    scenario({ interceptor, failing: undefined, signal }),
  );
  const patience = PATIENCE + 2 * (performance.now() - start);
  if (how === 'afterEffect' && visits.some(({ hasScope }) => !hasScope)) {
    throw new PipeUsageError(
      'For "afterEffect", put the interceptor of failEachStep() in config.interceptors without a wrapper.',
    );
  }

  const innermost = visits.filter(({ holdsSteps }) => !holdsSteps);
  const trials: Trial[] = [];
  const faults = new Faults();
  for (const visit of innermost) {
    const trial = new Trial(visit, how, patience);
    trials.push(trial);
    try {
      await perform(trial, visit.path, scenario);
    } catch (error) {
      faults.add(labelOf(visit, visits), error);
    }
  }
  if (
    trials.some(({ signal }) => signal.aborted) &&
    !trials.some(({ isAbortFelt }) => isAbortFelt)
  ) {
    throw new PipeUsageError(
      'No step noticed the abort of failEachStep(). Give the run the "signal" that the scenario receives.',
    );
  }
  faults.throwIfAny(`${innermost.length} failing steps`);
  return innermost.map(({ path }) => path);
}

async function perform(trial: Trial, path: Path, scenario: Scenario): Promise<void> {
  const unreached = (options?: ErrorOptions): Error =>
    new Error(
      'the run never reached this step. The scenario must set up fresh state on every call.',
      options,
    );
  try {
    await scenario({ interceptor: trial.interceptor, failing: [...path], signal: trial.signal });
  } catch (cause) {
    throw trial.isReached ? cause : unreached({ cause });
  }
  if (!trial.isReached) throw unreached();
}
