// What the tests of the failure path share: a clock, ears, and the places where a flow can stand.
import { journal } from '../../src/durable/index.js';
import { flow, Operation, originalError, PipeError, pipeline, step } from '../../src/index.js';
import { installClock, sleep } from '../support/clock.js';
import { flowJournal } from '../support/flows.js';
import { host, nextTurn } from '../support/helpers.js';

export const messageOf = (error) => originalError(error).message;

/** Work that throws at once, or after a wait. */
export const fails = (message, wait?) =>
  function failing() {
    if (wait === undefined) throw new Error(message);
    return sleep(wait).then(() => Promise.reject(new Error(message)));
  };

export const ignore = () => {};

export async function ticks(count) {
  for (let tick = 0; tick < count; tick++) await undefined;
}

export function abortedAfter(milliseconds) {
  const controller = new AbortController();
  setTimeout(() => controller.abort(new Error('cancelled')), milliseconds);
  return controller.signal;
}

export const operationOf = (execute, members?) =>
  Object.assign(new Operation(), { execute }, members);

export const newJournal = (options?) =>
  journal(async (_key, work) => JSON.parse(JSON.stringify(await work())), options);

/** An Outcome even of what a `try` form throws, with the status `threw`. */
export const outcomeOf = (call) =>
  (async () => call())().catch((error) => ({ status: 'threw', error, errors: [] }));

export const tryList = (through, options?) =>
  outcomeOf(() => host.tryPipe({ id: 1 }, { through, ...options }));

export function flowOf(body) {
  const complete = (_subject, run) => body(run);
  return flow(complete);
}

/** Each runs a function of `run` as a flow, with a call's options, and gives an Outcome. */
export const IN_MEMORY = {
  'a flow': (body, options?) => tryList([flowOf(body)], options),
  'an operation': (body, options?) => tryList([operationOf((_input, run) => body(run))], options),
  'a flow in a nested list': (body, options?) => tryList([pipeline([flowOf(body)])], options),
  'a flow with a timeout': (body, options?) =>
    tryList([step(flowOf(body), { timeout: 10_000 })], options),
  'a flow within a flow': (body, options?) =>
    tryList(
      [flow((subject, within) => pipeline([flowOf(body)]).run(subject, { within }))],
      options,
    ),
  'a flow in a batch': (body, options?) =>
    outcomeOf(async () => (await pipeline([flowOf(body)]).tryRunEach([{ id: 1 }], options))[0]),
};

export const FLOWS = {
  ...IN_MEMORY,
  'a flow on a journal': (body, options?) =>
    tryList([flowOf(body)], { ...options, journal: newJournal() }),
};

/** Each makes a call of some steps `within` a flow, and throws if they fail. */
export const CALLS = {
  pipe: (through, options) => host.pipe({ id: 1 }, { through, ...options }),
  pipeEach: (through, options) => host.pipeEach([{ id: 1 }], { through, ...options }),
  'a pipeline': (through, options) => pipeline(through).run({ id: 1 }, options),
  'an operation': (through, { within, signal }) =>
    Operation.compose(through).run({ id: 1 }, { within, signal }),
};

/**
 * Gives each test of a suite fake timers, a `log` of effects, the messages that the handler in
 * `config` has `heard`, and the errors that were `logged` to the console.
 */
export function useScene() {
  const { log, effect, undoable } = flowJournal();
  const [heard, logged] = [[], []];
  const { error: printError } = console;
  let clock;
  beforeEach(() => {
    log.length = heard.length = logged.length = 0;
    clock = installClock();
    console.error = (_text, error) => logged.push(error);
  });
  afterEach(() => {
    clock.uninstall();
    console.error = printError;
  });

  /** Gives the promise back once it has settled, and all that it left behind has ended. */
  async function played(promise) {
    let isSettled = false;
    Promise.allSettled([promise]).then(() => (isSettled = true));
    for (;;) {
      // A journal takes a few turns of the event loop between one record and the next.
      for (let turn = 0; turn < 30; turn++) await nextTurn();
      if (clock.countTimers() === 0) break;
      clock.next();
    }
    if (!isSettled) throw new Error('the run never ends');
    return promise;
  }

  return {
    log,
    heard,
    logged,
    effect,
    undoable,
    played,
    config: { errorHandlers: [(error) => heard.push(messageOf(error))] },
    undone: () => log.filter((line) => line.startsWith('undo ')).map((line) => line.slice(5)),
    /** The originals of all that the caller and the console were given. */
    reportedBy: ({ error, errors }) =>
      [error, ...(error instanceof PipeError ? error.rollbackErrors : []), ...errors, ...logged]
        .filter(Boolean)
        .map(originalError),
  };
}
