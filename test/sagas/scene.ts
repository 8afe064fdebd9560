// What the tests of the saga options share: one list of steps, written in every way that there is.
import { around, keep, lazy, Operation, pipeline, step, tap } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { host } from '../support/helpers.js';
import { flowOf, newJournal, operationOf, outcomeOf, tryList, useScene } from '../rules/scene.js';

/** Each makes a step of a list from `{ name, work, ...options }`. Its `work` gets only the context. */
export const FORMS = {
  step: ({ work, ...options }) => step((_subject, context) => work(context), options),
  tap: ({ work, ...options }) => tap((_subject, context) => work(context), options),
  keep: ({ work, ...options }) => keep('kept', (_subject, context) => work(context), options),
  stepOptions: ({ work, ...stepOptions }) => ({
    stepOptions,
    process: (_subject, context) => work(context),
  }),
  lazy: (spec) => lazy(() => FORMS.step(spec)),
};

export const listOf = (specs) => specs.map(FORMS.tap);

export const stepIn = (run, { name, work, ...options }) => run.step(name, work, options);

export const bodyOf = (specs) => async (run) => {
  for (const spec of specs) await stepIn(run, spec);
};

/** Each makes one step that holds all the steps. */
export const HOLDERS = {
  'a list': (specs) => pipeline(listOf(specs)),
  'a flow': (specs) => flowOf(bodyOf(specs)),
  'an operation': (specs) => operationOf((_input, run) => bodyOf(specs)(run)),
  'a composed operation': (specs) => Operation.compose(listOf(specs)),
  'an around': (specs) => pipeline([around(async (_subject, next) => next()), ...listOf(specs)]),
  'a transaction': (specs) =>
    pipeline([around(async (_subject, next) => next(), { transaction: true }), ...listOf(specs)]),
  'a call within a flow': (specs) =>
    flowOf((within) => host.pipe({}, { through: listOf(specs), within })),
  'a batch within a flow': (specs) =>
    flowOf((within) => host.pipeEach([{}], { through: listOf(specs), within })),
};

export const mapValues = (table, change, prefix = '') =>
  Object.fromEntries(Object.entries(table).map(([key, value]) => [prefix + key, change(value)]));

/** Each runs the steps with a call's options, and gives an Outcome. */
export const IN_MEMORY = {
  ...mapValues(FORMS, (form) => (specs, options?) => tryList(specs.map(form), options)),
  ...mapValues(HOLDERS, (hold) => (specs, options?) => tryList([hold(specs)], options)),
  'a batch': (specs, options?) =>
    outcomeOf(async () => (await pipeline(listOf(specs)).tryRunEach([{}], options))[0]),
};

export const WAYS = {
  ...IN_MEMORY,
  ...mapValues(
    { step: IN_MEMORY.step, lazy: IN_MEMORY.lazy, 'a flow': IN_MEMORY['a flow'] },
    (way) => (specs, options?) => way(specs, { ...options, journal: newJournal() }),
    'on a journal, ',
  ),
};

/** A suite for each row of a table. */
export function inEach(table, define) {
  for (const [name, row] of Object.entries(table)) describe(`(${name})`, () => define(row, name));
}

/** As `useScene`, with steps and actions that write to its `log`. */
export function useSaga() {
  const scene = useScene();
  const { log } = scene;

  /** A function that logs `name`, and then does the next of `acts`: the last again and again. */
  function acting(name, acts, lineOf = () => name) {
    let calls = 0;
    return (...args) => {
      const { wait, throws, gives = name } = acts[Math.min(calls++, acts.length - 1)] ?? {};
      const end = () => {
        if (args.at(-1)?.signal?.aborted) log.push(`${name} was signalled`);
        if (throws) throw new Error(throws);
        return gives;
      };
      log.push(lineOf(...args));
      return wait === undefined ? end() : sleep(wait).then(end);
    };
  }
  const does = (name, options?, ...acts) => ({ name, work: acting(name, acts), ...options });
  const action = (verb, ...acts) => acting(verb, acts, (result) => `${verb} ${result}`);
  return {
    ...scene,
    does,
    /** A rollback or a clean-up, which logs `verb` and the result that it was given. */
    action,
    undoable: (name, ...acts) => does(name, { rollback: action('undo') }, ...acts),
    lock: (name = 'lock', ...acts) => does(name, { cleanup: action('release') }, ...acts),
    pay: (options?, ...acts) => does('pay', { irreversible: true, ...options }, ...acts),
    failing: (name = 'ship') => does(name, {}, { throws: 'down' }),
  };
}
