// Makes real steps of a random tree.
import { around, halt, Operation, pipeline, refuse, step, tap } from '../../src/index.js';
import { host } from '../support/helpers.js';
import { flowOf } from './flows.js';
import { retryOf, sagaOf } from './sagas.js';

/**
 * A place in the tree has the `depth` of its frame, and the `errorHandlers` of its list. A step
 * `mayHang` under a timeout, and `mayHalt` where that ends the whole program.
 */
export function build(world, node, place) {
  const { timeout, retry, continueOnError } = node.policies;
  const options = {
    timeout,
    retry: retryOf(world, retry),
    continueOnError: continueOnError && world.see,
  };
  return KINDS[node.kind](world, node, { ...place, mayHang: place.mayHang || !!timeout }, options);
}

/** Does the next of a node's acts, and calls `complete` if that is what it is. */
export function actor(world, { acts, wait, obeysSignal }, { mayHang, mayHalt, mayRefuse = true }) {
  let calls = 0;
  return (subject, signal, complete, { lose, onHalt } = {}) => {
    const act = acts[calls++ % acts.length];
    if (act === 'hang' && mayHang) return world.hang();
    return world.after(wait, () => {
      if (obeysSignal) signal.throwIfAborted();
      if (act === 'throw') world.throw();
      if (act === 'lose') lose();
      if (act === 'halt' && mayHalt) return (onHalt?.(), halt(subject));
      if (act === 'refuse' && mayRefuse) return refuse('no');
      if (act === 'abort') world.controller.abort();
      return complete();
    });
  };
}

/** A function that has one effect, or one for all its attempts if it is idempotent. */
export function effectOf(world, node, place) {
  const act = actor(world, node, place);
  const begin = world.attempts();
  const shared = new WeakMap();
  return (subject, { signal, attempt }) => {
    if (!node.idempotent) {
      const inside = begin(subject);
      return act(subject, signal, () => world.complete(inside));
    }
    if (attempt === 1) shared.set(subject, { frames: subject.frames });
    const effect = shared.get(subject);
    const inside = { ...subject, frames: [...subject.frames, {}] };
    return act(subject, signal, () => world.complete(inside, effect));
  };
}

/** The steps of a list, between one that opens its frame and one that leaves it. */
export function framed(world, { children, wrapper }, place, errorHandlers) {
  const { depth } = place;
  const inner = { ...place, depth: depth + 1, errorHandlers };
  const outside = (subject) => ({ ...subject, frames: subject.frames.slice(0, depth) });
  const steps = children.map((child) => build(world, child, inner));
  if (!wrapper) return [world.attempts(), ...steps, outside];
  const leave = (subject) => (Object.assign((subject.frames[depth].left ??= {}), subject), subject);
  return [world.attempts(), pipeline([WRAPPERS[wrapper](world), ...steps, leave]), outside];
}

const WRAPPERS = {
  pass: () => around((_subject, next) => next()),
  catch: (world) =>
    around(async (subject, next) => next().catch((error) => (world.see(error), subject))),
  twice: () => around(async ({ frames }, next) => next({ ...(await next()), frames })),
  again: (world) =>
    around(async (_subject, next) => next().catch((error) => (world.see(error), next()))),
  forget: () => around(async (subject, next) => (next(), (subject.frames.at(-1).left ??= {}))),
  throwAfter: (world) => around(async (_subject, next) => (await next(), world.throw())),
  // Its first COMMIT fails, and it tries again whatever the error.
  driver: (world) =>
    around(async (_subject, next) => (await next().catch(world.see), next()), {
      transaction: true,
    }),
};

function withHooks(world, operation, { after, last }) {
  const lastHook = last && (() => world.callBack(last));
  return Object.assign(operation, {
    after: after && (() => world.callBack(after)),
    succeeded: lastHook,
    failed: lastHook,
  });
}

/** A step that starts runs of their own, whose effects stand once they have succeeded. */
function apart(world, node, place, options, start) {
  const own = { depth: 0, errorHandlers: [] };
  const config = world.config(node.config, own);
  const commit = step((subject, { signal }) => (signal.aborted || world.commit(subject), subject));
  const through = [...framed(world, node, own, config.errorHandlers), commit];
  const fresh = () => ({ done: [], frames: [] });
  return step(async (subject, { signal }) => {
    await start(fresh, { through, config }, signal);
    return { ...subject };
  }, options);
}

export const KINDS = {
  leaf: (world, node, place, options) =>
    step(effectOf(world, node, place), {
      ...options,
      ...(node.idempotent && { idempotent: true }),
      rollback: world.rollback(node.undo),
    }),

  saga(world, node, place, options) {
    const saga = sagaOf(world, node, actor(world, node, place), false);
    return step(saga.work, { ...options, ...saga.options });
  },

  list(world, node, place, options) {
    const config = world.config(node.config, place);
    return step(pipeline(framed(world, node, place, config.errorHandlers), { config }), options);
  },

  composed(world, node, place, options) {
    const Composed = Operation.compose(framed(world, node, place, place.errorHandlers));
    return step(withHooks(world, new Composed(), node.hooks), options);
  },

  operation(world, node, place, options) {
    const operation = Object.assign(new Operation(), {
      execute: effectOf(world, node, place),
      rollback: world.rollback(node.undo),
    });
    return step(withHooks(world, operation, node.hooks), options);
  },

  separate: (world, node, place, options) =>
    apart(world, node, place, options, (fresh, call, signal) =>
      host.pipe(fresh(), { ...call, signal: node.sharesSignal ? signal : undefined }),
    ),

  batch: (world, node, place, options) =>
    apart(world, node, place, options, async (fresh, call, signal) => {
      const subjects = Array.from({ length: node.size }, fresh);
      const each = { ...call, signal, concurrency: node.concurrency };
      if (node.tries) (await host.tryPipeEach(subjects, each)).forEach(world.read);
      else await host.pipeEach(subjects, each);
    }),

  flow: (world, node, place, options) => step(flowOf(world, node, place), options),

  builder(world, node, place, options) {
    const then = () => world.violations.push('a subject was awaited');
    const plain = (query) => ({ ...query, then: undefined });
    const config = world.config({ ...node.config, swallows: false }, place);
    const taps = node.taps.map((child) => build(world, child, { ...place, mayHalt: false }));
    const query = around(async (subject, next) => next({ ...subject, then }));
    return step(pipeline([query, ...taps, plain], { config }), options);
  },

  tap(world, node, place, options) {
    const act = actor(world, node, place);
    // As a builder's method does, one that need not wait gives the builder back.
    const work = (query, { signal }) => act(query, signal, () => node.wait ?? query);
    const passing = tap(work, { ...options, skipOn: node.skips });
    return node.nests ? pipeline([around(async (_query, next) => next()), passing]) : passing;
  },
};
