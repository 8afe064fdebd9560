// Random programs with faults in them, as plain data.
import fc from 'fast-check';

export const rarely = (arbitrary) =>
  fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, arbitrary);
export const oneOf = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([name, n]) => new Array(n).fill(name)));
export const some = (arbitrary, maxLength = 3) => fc.array(arbitrary, { minLength: 1, maxLength });

const wait = fc.option(fc.integer({ min: 0, max: 20 }), { nil: undefined, freq: 2 });

/** A rollback, a handler or a hook. */
const callback = fc.record({ wait, throws: fc.constantFrom(false, false, true) });

const policies = fc.record({
  timeout: rarely(fc.constantFrom(5, 15, 40, 10_000)),
  retry: rarely(fc.record({ attempts: fc.integer({ min: 1, max: 3 }), delay: wait })),
  continueOnError: rarely(fc.constant(true)),
});

export const config = fc.record({
  handlers: fc.array(callback, { maxLength: 2 }),
  /** Whether it also has the handlers of the list that holds it. */
  sharesHandlers: rarely(fc.constant(true)),
  swallows: rarely(fc.constant(true)),
  wraps: fc.boolean(),
});

const node = (kind, fields) => fc.record({ kind: fc.constant(kind), policies, ...fields });

const work = {
  wait,
  obeysSignal: fc.boolean(),
  /** What it does at each call, in a cycle. */
  acts: some(oneOf({ complete: 16, throw: 4, hang: 2, halt: 1, refuse: 1, abort: 1 })),
};

const leaf = node('leaf', { ...work, undo: callback, idempotent: rarely(fc.constant(true)) });

/** Taps on a subject that is a thenable. */
const builder = node('builder', {
  config,
  taps: some(node('tap', { ...work, skips: rarely(fc.constant(true)), nests: fc.boolean() })),
});

const hooks = fc.record({ after: rarely(callback), last: rarely(callback) });

const clockedRetry = fc.record({
  attempts: fc.integer({ min: 2, max: 3 }),
  delay: wait,
  maxTime: rarely(fc.constantFrom(0, 10, 30)),
  /** What its `delayFor` asks for. */
  asks: rarely(fc.constantFrom(0, 7, 25)),
});

const actionWith = (fields) =>
  fc.record({
    wait,
    throws: fc.constantFrom(false, false, true),
    retry: rarely(clockedRetry),
    timeout: rarely(fc.constant(9)),
    ...fields,
  });

/** A step with a saga's options, in a list or in a flow. */
const saga = node('saga', {
  ...work,
  acts: some(oneOf({ complete: 18, throw: 2, lose: 4, hang: 1, halt: 1, refuse: 1, abort: 1 })),
  policies: fc.record({
    timeout: rarely(fc.constantFrom(5, 15)),
    retry: fc.option(clockedRetry, { nil: undefined, freq: 2 }),
    continueOnError: rarely(fc.constant(true)),
  }),
  idempotent: rarely(fc.constant(true)),
  irreversible: rarely(fc.constant(true)),
  undo: actionWith({ evenIfFailed: fc.boolean() }),
  cleanup: fc.option(actionWith({}), { nil: undefined, freq: 2 }),
});

const pause = fc.record({ kind: fc.constant('sleep'), time: fc.nat(20) });

/** `more` has other steps for lists, and other pieces for flows. */
const treeWith = (more) =>
  fc.letrec((tie) => {
    const children = some(
      fc.oneof(
        { maxDepth: 3 },
        { weight: 8, arbitrary: leaf },
        { weight: 5, arbitrary: tie('tree') },
        ...more.steps,
      ),
      4,
    );
    const wrapper = rarely(
      fc.constantFrom('pass', 'catch', 'twice', 'again', 'forget', 'throwAfter', 'driver'),
    );
    const piece = fc.oneof(
      { maxDepth: 3 },
      {
        weight: 3,
        arbitrary: node('step', { ...work, undo: callback, idempotent: rarely(fc.constant(true)) }),
      },
      fc.record({
        kind: fc.constantFrom('pipe', 'tryPipe', 'pipeEach', 'tryPipeEach', 'operation'),
        config,
        children,
        size: fc.integer({ min: 1, max: 3 }),
        concurrency: fc.integer({ min: 1, max: 3 }),
      }),
      ...more.pieces,
    );
    const statement = fc.record({
      how: oneOf({ loop: 3, caught: 2, all: 3, allSettled: 2, race: 2, forgotten: 2, branches: 2 }),
      pieces: some(piece),
    });
    const flow = node('flow', {
      statements: some(statement),
      ends: oneOf({ returns: 8, throws: 1, refuses: 1 }),
      isOperation: rarely(fc.constant(true)),
    });
    return {
      tree: fc.oneof(
        { weight: 5, arbitrary: flow },
        { weight: 4, arbitrary: node('list', { config, wrapper, children }) },
        node('composed', { hooks, children }),
        node('operation', { ...work, undo: callback, hooks }),
        node('separate', { config, children, sharesSignal: fc.boolean() }),
        node('batch', {
          config,
          children,
          size: fc.integer({ min: 1, max: 4 }),
          concurrency: fc.integer({ min: 1, max: 3 }),
          tries: fc.boolean(),
        }),
        builder,
      ),
    };
  }).tree;

export const tree = treeWith({ steps: [], pieces: [] });

export const sagaTree = treeWith({
  steps: [{ weight: 16, arbitrary: saga }],
  pieces: [{ weight: 8, arbitrary: saga }, pause],
});
