// Random programs, as plain data, in which a user's own code stands between the library and a step:
// helpers, limiters, `finally` blocks, interceptors and arounds.
import fc from 'fast-check';
import { oneOf, rarely, some } from './trees.js';

// Waits are even and timeouts odd, so a step's wait alone says whether it is in time.
const wait = fc.option(fc.constantFrom(0, 2, 4, 10, 20), { nil: undefined, freq: 3 });
const timeout = rarely(fc.constantFrom(5, 15, 41, 10_001));
const retry = fc.record({ attempts: fc.integer({ min: 2, max: 3 }), delay: wait });
const act = fc.record({ wait, throws: fc.constantFrom(false, false, false, true) });
const sometimes = rarely(fc.constant(true));

/** The awaits of nothing that the perturbed run adds. With 0 it adds only an async helper. */
const ticks = fc.option(fc.oneof(fc.nat(3), fc.nat(100)), { nil: undefined, freq: 2 });

/** What stands between a flow's function and one of its steps or calls. */
const between = {
  via: oneOf({ nothing: 4, helper: 1, finally: 2, unwraps: 1 }),
  finallyWait: wait,
  ticks,
};

const stepWith = (fields) =>
  fc.record({
    kind: fc.constant('step'),
    /** What it does at each call, in a cycle. */
    acts: some(act),
    obeysSignal: fc.boolean(),
    undo: act,
    ...between,
    ...fields,
  });

const statementOf = (how, pieces) =>
  fc.record({ how, pieces, limit: fc.integer({ min: 1, max: 2 }), ticks });

const anyWay = oneOf({
  loop: 2,
  caught: 2,
  all: 3,
  allSettled: 2,
  race: 1,
  forgotten: 1,
  branches: 2,
  limited: 2,
  limitedSettled: 1,
});

/** Steps that fail in one turn. Only ticks lie between them, and chance seldom makes such a row. */
const pileUp = statementOf(
  fc.constant('all'),
  fc.array(stepWith({ acts: fc.constant([{ throws: true }, {}]) }), { minLength: 2, maxLength: 3 }),
);

const flowWith = (piece, fields) =>
  fc.record({
    kind: fc.constant('flow'),
    statements: some(fc.oneof({ weight: 15, arbitrary: statementOf(anyWay, some(piece)) }, pileUp)),
    ends: oneOf({ returns: 6, throws: 1, refuses: 1 }),
    isOperation: sometimes,
    ...fields,
  });

const policies = { timeout, retry: rarely(retry), continueOnError: sometimes };
const leaf = stepWith(policies);

// These hold steps without policies. What a timeout or a retry inside them undoes has its own tests.
const idempotent = { ...policies, retry, idempotent: fc.constant(true) };
const idempotentFlow = flowWith(stepWith({}), { ...idempotent, sharesNames: fc.boolean() });
const idempotentList = fc.record({
  kind: fc.constant('list'),
  children: some(stepWith({}), 4),
  ...idempotent,
});

const wrapper = fc.option(
  fc.record({
    how: fc.constantFrom('passes', 'replaces', 'loses', 'loses', 'rash'),
    after: fc.constantFrom(1, 3, 11),
    transaction: fc.boolean(),
  }),
  { nil: undefined, freq: 2 },
);

const { holder } = fc.letrec((tie) => {
  const children = some(fc.oneof({ maxDepth: 2 }, { weight: 2, arbitrary: leaf }, tie('holder')));
  const call = fc.record({
    kind: oneOf({ pipe: 3, operation: 3, pipeEach: 1 }),
    children,
    wrapper: rarely(wrapper),
    handlers: fc.subarray(['own', 'shared']),
    ...between,
  });
  const piece = fc.oneof({ maxDepth: 2 }, { weight: 3, arbitrary: leaf }, call);
  return {
    holder: fc.oneof(
      { weight: 5, arbitrary: flowWith(piece, policies) },
      {
        weight: 2,
        arbitrary: fc.record({ kind: fc.constant('list'), children, wrapper, ...policies }),
      },
      idempotentFlow,
      idempotentList,
    ),
  };
});

export const script = fc.record({
  children: some(holder, 2),
  tries: fc.boolean(),
  wraps: fc.constantFrom(true, true, false),
  hasHandler: fc.constantFrom(true, true, false),
  abortsAfter: rarely(fc.constantFrom(1, 7, 25)),
  interceptor: rarely(fc.constantFrom('passes', 'awaits', 'forgets', 'forgetsAsync')),
});
