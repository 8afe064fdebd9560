import { HandlerError, IterationError, Pipe, ReducerError } from '../../src/index.js';

const raise = (error) => {
  throw error;
};

export const STEPS = {
  inc: (n) => n + 1,
  double: (n) => n * 2,
  minusTen: (n) => n - 10,
  zero: () => 0,
  evenOnly: (n) => (n % 2 === 0 ? n : raise(new RangeError('odd'))),
  broken: () => raise(new TypeError('broken')),
};

export const PREDICATES = {
  negative: (n) => n < 0,
  overFive: (n) => n > 5,
  atDouble: (_n, method) => method === 'double',
  throwsOnZero: (n) => n === 0 && raise(new SyntaxError('predicate')),
};

/** The ways in which a step can deliver its result. */
export const TIMINGS = {
  sync: (fn) => fn,
  async: (fn) => async (n) => fn(await n),
  promise: (fn) => (n) => Promise.resolve(n).then(fn),
  thenable: (fn) => (n) => ({
    then: (...reactions) =>
      Promise.resolve(n)
        .then(fn)
        .then(...reactions),
  }),
};

/** Runs a scenario, and tells what happened in the form of test/fixtures/pipe-ruby.jsonl. */
export async function play(scenario, timingOf) {
  const calls = [];
  const service = new Pipe();
  for (const [name, step] of Object.entries(STEPS)) {
    service[name] = TIMINGS[timingOf(name)]((n) => {
      calls.push(`${name}(${n})`);
      return step(n);
    });
  }
  const options = { through: scenario.through, config: configOf(scenario, calls) };
  try {
    const result =
      'subjects' in scenario
        ? service.pipeEach(scenario.subjects, options)
        : service.pipe(scenario.subject, options);
    return { calls, value: await result };
  } catch (error) {
    const kind = [ReducerError, HandlerError, IterationError].find(
      (kind) => error instanceof kind.of(error.original.constructor),
    );
    const { method, subject } = error;
    return { calls, error: { kind: kind.name, of: error.name.split('.')[1], method, subject } };
  }
}

function configOf({ skipOn, stopOn, raiseOnError, returnOnError, errorHandlers }, calls) {
  const gate = (option, setting) =>
    typeof setting === 'boolean'
      ? setting
      : (subject, method, through) => {
          calls.push(`${option}(${subject},${method},${through.length})`);
          return PREDICATES[setting](subject, method);
        };
  return {
    skipOn: gate('skipOn', skipOn),
    stopOn: gate('stopOn', stopOn),
    raiseOnError,
    returnOnError: returnOnError
      ? (subject, method, error) => `${subject}:${method}:${error.message}`
      : undefined,
    errorHandlers: errorHandlers.map((kind) => (error, { method, subject }) => {
      calls.push(`handler(${error.message},${method},${subject})`);
      if (kind === 'throws') throw new URIError('handler');
    }),
  };
}
