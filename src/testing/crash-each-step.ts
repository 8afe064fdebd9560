import { aFunction, checkOptions, checkValue } from '../common/check.js';
import { withinGrace } from '../common/timing/grace.js';
import type { Journal } from '../core/extension.js';
import { fromStored, type RecordStep } from '../durable/format.js';
import { PipeUsageError } from '../index.js';
import { Faults } from './faults.js';
import { MEMORY_RULES, MemoryEngine, type MemoryOptions } from './memory-engine.js';

/** A test that sets up fresh state, runs a service through `survive`, and asserts on the result. */
type CrashScenario = (trial: {
  /** Starts a run on a journal, restarts it if it crashes, and returns the run's result. */
  readonly survive: <Result>(start: (journal: Journal) => Result) => Promise<Awaited<Result>>;
  /**
   * The path of the record at which the run will crash. It is `undefined` on the first call, which
   * has no crash.
   */
  readonly crashing: readonly string[] | undefined;
}) => unknown;

/** One record of a scenario. */
interface Visit {
  /** The record's path, joined by ` > `. */
  readonly step: string;
  /** Which occurrence of that path this record is, starting at 1. */
  readonly turn: number;
}

/**
 * Tests that a service survives a restart at any point. It calls `scenario` once without a crash,
 * to find the records that the run makes. It then calls `scenario` once for each record, including
 * rollbacks, and crashes the run after that record's work is done but before the record is stored.
 *
 * @param scenario - The test to repeat.
 * @param options - The options of the journal, as for {@link memoryJournal}.
 * @returns A promise of the paths of the records at which it crashed the run.
 * @throws An `AggregateError` that lists each record for which the scenario threw.
 * @throws {@link PipeUsageError} if the scenario does not use the journal, or does not await
 * `survive`.
 * @example
 * await crashEachStep(async ({ survive }) => {
 *   const payments = new Set<unknown>();
 *   const pay = step((_cents: number, { key }) => void payments.add(key), { name: 'pay' });
 *   await survive((journal) => pipeline([pay]).run(450, { journal }));
 *   if (payments.size !== 1) throw new Error('paid twice');
 * });
 * @see docs/testing.md
 */
export async function crashEachStep(
  scenario: CrashScenario,
  options: MemoryOptions = {},
): Promise<(readonly string[])[]> {
  checkValue('The first argument of crashEachStep()', scenario, aFunction);
  checkOptions<MemoryOptions>('crashEachStep()', options, MEMORY_RULES);
  const first = new Trial(options, undefined);
  await first.run(scenario);
  const { visits } = first;
  if (visits.length === 0) {
    throw new PipeUsageError(
      'crashEachStep() saw no record. Call survive(), and pass its journal on to the run.',
    );
  }

  const faults = new Faults();
  for (const visit of visits) {
    try {
      await new Trial(options, visit).run(scenario);
    } catch (error) {
      const isRepeated = visits.some(({ step, turn }) => step === visit.step && turn > 1);
      const label = visit.step + (isRepeated ? ` (turn ${visit.turn})` : '');
      faults.add(label, error);
    }
  }
  faults.throwIfAny(`${visits.length} crashes`);
  return visits.map(pathOf);
}

const pathOf = ({ step }: Visit): string[] => step.split(' > ');

/**
 * A crashed process runs no `catch` and no `finally`, so a crash is simulated by a promise that
 * never settles.
 */
const never = (): Promise<never> => new Promise(() => undefined);

/**
 * How long a restart waits for the steps that were running in parallel with the step that crashed.
 */
const GRACE_MILLISECONDS = 1000;

/** One call of the scenario. */
class Trial {
  readonly visits: Visit[] = [];
  readonly #turns = new Map<string, number>();
  #hasCrashed = false;
  #unfinished = 0;

  constructor(
    private readonly options: MemoryOptions,
    private readonly fatal: Visit | undefined,
  ) {}

  async run(scenario: CrashScenario): Promise<void> {
    const { fatal } = this;
    const checkReached = (options?: ErrorOptions): void => {
      if (fatal && !this.#hasCrashed)
        throw new Error(
          'the run never reached this record. The scenario must set up fresh state on every call.',
          options,
        );
    };
    try {
      await scenario({
        survive: (start) => this.#survive(start),
        crashing: fatal && pathOf(fatal),
      });
    } catch (cause) {
      checkReached({ cause });
      throw cause;
    }
    if (this.#unfinished > 0)
      throw new PipeUsageError(
        'The scenario of crashEachStep() ended during its run. Await survive().',
      );
    checkReached();
  }

  async #survive<Result>(start: (journal: Journal) => Result): Promise<Awaited<Result>> {
    checkValue('The argument of survive()', start, aFunction);
    const engine = new MemoryEngine(this.options);
    this.#unfinished++;
    try {
      const ended = await this.#live(engine, start);
      return ended ? ended.result : await start(engine.journal());
    } finally {
      this.#unfinished--;
    }
  }

  /** Starts the run for the first time. Resolves to `undefined` if the run crashes. */
  #live<Result>(
    engine: MemoryEngine,
    start: (journal: Journal) => Result,
  ): Promise<{ result: Awaited<Result> } | undefined> {
    return new Promise((resolve, reject) => {
      const works: Promise<unknown>[] = [];
      let isDead = false;
      const record: RecordStep = async (key, work) => {
        if (isDead) return never();
        const working = work();
        works.push(working);
        const stored = await working;
        if (!(isDead as boolean) && this.#isFatal(fromStored(stored).step)) {
          isDead = this.#hasCrashed = true;
          // A real crash would stop the parallel steps too. Wait for them, so that their effects
          // come before the scenario's assertions.
          withinGrace(Promise.allSettled(works), GRACE_MILLISECONDS).then(
            () => resolve(undefined),
            reject,
          );
        }
        return isDead ? never() : engine.record(key, () => working);
      };
      Promise.resolve(start(engine.journal(record))).then((result) => resolve({ result }), reject);
    });
  }

  #isFatal(step: string): boolean {
    const turn = (this.#turns.get(step) ?? 0) + 1;
    this.#turns.set(step, turn);
    this.visits.push({ step, turn });
    return step === this.fatal?.step && turn === this.fatal.turn;
  }
}
