// Sources, stages and sinks with faults in them. Each takes the `world` of one run, and its own `spec`.
import { Readable, Transform, Writable } from 'node:stream';
import { flow, pipeline, step } from '../../src/index.js';
import { writeTo } from '../../src/io/index.js';
import {
  batch,
  filter,
  flatMap,
  forEach,
  map,
  reduce,
  stage,
  take,
} from '../../src/stream/index.js';
import { nextTurn } from '../support/helpers.js';

export async function turns(count) {
  for (let left = count; left > 0; left--) await nextTurn();
}

/** A function that gives its item back, and throws a new error at the calls that `failsAt` lists. */
function faulty(world, { failsAt }) {
  let calls = 0;
  return (item) => (failsAt.includes(calls++) ? world.raise() : item);
}

/** The same, after a wait that differs from call to call. */
function slow(world, spec) {
  const work = faulty(world, spec);
  let calls = 0;
  return (item) =>
    world.track(turns(spec.waits[calls++ % spec.waits.length]).then(() => work(item)));
}

function iterator(world, spec, timed) {
  const state = world.open();
  const work = timed(world, spec);
  let count = 0;
  const pull = () => {
    if (count++ >= spec.length) return (state.ends++, { done: true });
    return { done: false, value: count };
  };
  // One that has thrown has closed itself, unless its reader was first.
  const broke = (thrown) => {
    state.ends ||= 1;
    throw thrown;
  };
  return {
    next() {
      try {
        const waited = work();
        return waited ? waited.then(() => (state.ends ? { done: true } : pull()), broke) : pull();
      } catch (thrown) {
        broke(thrown);
      }
    },
    return() {
      state.ends++;
      return spec.failsToClose ? world.raise() : { done: true };
    },
  };
}

/** The platform's streams tell nobody of a read that fails after they were closed. */
function reader(world, spec) {
  const state = world.open();
  const work = faulty(world, spec);
  let count = 0;
  async function read() {
    await turns(spec.waits[count % spec.waits.length]);
    return state.ends || count++ >= spec.length ? null : count;
  }
  return {
    state,
    read: (give, fail) =>
      world.track(
        read().then((item) => {
          try {
            if (!state.ends) give(work(item));
          } catch (thrown) {
            fail(thrown);
          }
        }),
      ),
  };
}

export const SOURCES = {
  sync: (world, spec) => ({ [Symbol.iterator]: () => iterator(world, spec, faulty) }),
  async: (world, spec) => ({ [Symbol.asyncIterator]: () => iterator(world, spec, slow) }),
  node(world, spec) {
    const { state, read } = reader(world, spec);
    const stream = new Readable({
      objectMode: true,
      highWaterMark: 2,
      read: () =>
        void read(
          (item) => stream.push(item),
          (thrown) => stream.destroy(thrown),
        ),
      destroy: (error, done) => (state.ends++, done(error)),
    });
    return stream;
  },
  web(world, spec) {
    const { state, read } = reader(world, spec);
    return new ReadableStream({
      pull: (out) =>
        read(
          (item) => (item === null ? (state.ends++, out.close()) : out.enqueue(item)),
          (thrown) => (state.ends++, out.error(thrown)),
        ),
      cancel: () => void (state.ends ||= 1),
    });
  },
};

const withCallback = (work) => (item, _encoding, done) =>
  work(item).then((value) => done(null, value), done);
const lenient = (world, spec) => step(slow(world, spec), { continueOnError: world.isListening });

export const STAGES = {
  map: (world, spec) => map(faulty(world, spec)),
  slowMap: (world, spec) => map(slow(world, spec)),
  concurrent: (world, spec) => map(slow(world, spec), { concurrency: 3 }),
  unordered: (world, spec) => map(step(slow(world, spec)), { concurrency: 3, ordered: false }),
  lenient: (world, spec) => map(lenient(world, spec), { concurrency: 1 + (spec.length % 2) }),
  nested: (world, spec) =>
    map(pipeline([slow(world, spec)], { config: world.config }), { concurrency: 2 }),
  flow(world, spec) {
    const work = slow(world, spec);
    return map(
      flow((item, run) => run.step('work', () => work(item))),
      { concurrency: 2 },
    );
  },
  filter: (world, spec) => filter(slow(world, spec)),
  flatMap: (world, spec) => flatMap(() => SOURCES.async(world, { ...spec, length: 2 })),
  batch: () => batch(2),
  take: (_world, spec) => take(spec.length % 4),
  generator(world, spec) {
    const work = slow(world, spec);
    return stage(async function* (items) {
      for await (const item of items) yield await work(item);
    });
  },
  duplex: (world, spec) =>
    stage(() => new Transform({ objectMode: true, transform: withCallback(slow(world, spec)) })),
  webTransform(world, spec) {
    const work = slow(world, spec);
    return stage(
      () => new TransformStream({ transform: async (item, out) => out.enqueue(await work(item)) }),
    );
  },
};

export const SINKS = {
  forEach: (world, spec) => forEach(slow(world, spec)),
  lenient: (world, spec) => forEach(lenient(world, spec)),
  reduce: (world, spec) => reduce(faulty(world, spec), 0),
  node: (world, spec) =>
    writeTo(new Writable({ objectMode: true, write: withCallback(slow(world, spec)) })),
  web: (world, spec) => writeTo(new WritableStream({ write: slow(world, spec) })),
};
