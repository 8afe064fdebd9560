import { aFunction, checkOptions, checkValue, type Rules } from '../common/check.js';
import { type Interceptor, PipeUsageError } from '../index.js';
import { Faults } from './faults.js';
import { Trial } from './trial.js';
import { labelOf, learn } from './visits.js';

type Path = readonly string[];

/** Sets a world up, runs a service with the interceptor, and asserts. */
type Scenario = (trial: {
  readonly interceptor: Interceptor;
  /** The path of the step that will fail. The first time, none will. */
  readonly failing: Path | undefined;
  /** For the run's `signal`. It aborts only with `how: 'abort'`. */
  readonly signal: AbortSignal;
}) => unknown;

interface Options {
  /**
   * How each step goes wrong. `instead`, the default: it fails without doing its work. `afterEffect`:
   * it does its work and then fails, as when a reply is lost. `abort`: the signal aborts while it runs.
   */
  readonly how?: 'instead' | 'afterEffect' | 'abort' | undefined;
}

const RULES: Rules<Options> = {
  how: [
    '"instead", "afterEffect" or "abort"',
    (value) => value === 'instead' || value === 'afterEffect' || value === 'abort',
  ],
};

/** The milliseconds that a failing step waits for the steps beside it, beyond twice the first run's time. */
const PATIENCE = 500;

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
export async function failEachStep(scenario: Scenario, options: Options = {}): Promise<Path[]> {
  checkValue('The argument of failEachStep()', scenario, aFunction);
  checkOptions<Options>('failEachStep()', options, RULES);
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
      'No step noticed the abort of failEachStep(). Give the run the "signal" that the scenario gets.',
    );
  }
  faults.throwIfAny(`${innermost.length} failing steps`);
  return innermost.map(({ path }) => path);
}

async function perform(trial: Trial, path: Path, scenario: Scenario): Promise<void> {
  const unreached = (options?: ErrorOptions): Error =>
    new Error(
      'it was not reached again. A scenario must set its world up anew each time.',
      options,
    );
  try {
    await scenario({ interceptor: trial.interceptor, failing: [...path], signal: trial.signal });
  } catch (cause) {
    throw trial.isReached ? cause : unreached({ cause });
  }
  if (!trial.isReached) throw unreached();
}
