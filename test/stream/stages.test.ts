import { expect } from 'chai';
import { halt, IterationError, Pipe, pipeline, step } from '../../src/index.js';
import {
  batch,
  filter,
  flatMap,
  forEach,
  map,
  reduce,
  take,
  toArray,
} from '../../src/stream/index.js';
import { sleep, useClock } from '../support/clock.js';
import { expectMistake, loggedBy, nextTurn, rejectionOf, throwing } from '../support/helpers.js';
import { collect, endless, SOURCES } from '../support/streams.js';

const double = (n) => n * 2;
const failAtTwo = function atTwo(n) {
  if (n === 2) throw new RangeError('two');
  return n;
};

describe('stages and terminals', () => {
  for (const [sort, wrap] of Object.entries(SOURCES)) {
    for (const timing of ['sync', 'async']) {
      it(`work on ${sort}, with ${timing} callbacks`, async () => {
        const timed = (fn) => (timing === 'sync' ? fn : async (...args) => fn(...args));
        const stages = [
          map(timed(double)),
          filter(timed((n) => n !== 4)),
          flatMap(timed((n) => wrap([n, -n]))),
          take(5),
          batch(2),
        ];
        const run = (terminal) => pipeline([...stages, terminal]).run(wrap([1, 2, 3, 4, 5]));
        expect(await run(toArray())).to.deep.equal([[2, -2], [6, -6], [8]]);
        expect(
          await run(
            reduce(
              timed((text, list) => `${text}[${list}]`),
              '',
            ),
          ),
        ).to.equal('[2,-2][6,-6][8]');
        const seen = [];
        expect(await run(forEach(timed((...args) => seen.push(args.length))))).to.equal(undefined);
        expect(seen).to.deep.equal([1, 1, 1]);
      });
    }
  }

  it('take any step, with the service as this', async () => {
    const service = Object.assign(new Pipe(), {
      factor: 3,
      scale(n) {
        return n * this.factor;
      },
    });
    const stages = [
      map('scale'),
      map(service.scale),
      map(pipeline([double])),
      map(step(double, { timeout: 1000 })),
      map((n) => halt(n + 1)),
    ];
    expect(await service.pipe([1], [...stages, toArray()])).to.deep.equal([37]);
  });

  it('take a row of synchronous stages through every item without waiting', () => {
    const seen = [];
    void pipeline([map(double), flatMap((n) => [n]), forEach((n) => seen.push(n))]).run([1, 2, 3]);
    expect(seen).to.deep.equal([2, 4, 6]);
  });

  it('read nothing until pulled, then no further than asked, and close on break', async () => {
    const source = endless();
    const stream = flatMap(() => endless())(map(double)(source));
    await nextTurn();
    expect(source.log).to.deep.equal({ opened: 0, pulled: 0, closed: 0 });
    for await (const n of stream) if (n === 3) break;
    expect(source.log).to.deep.equal({ opened: 1, pulled: 1, closed: 1 });
  });

  it('serve several pulls at once in order, and can be read again', async () => {
    const stream = map(async (n) => n)([1, 2]);
    const iterator = stream[Symbol.asyncIterator]();
    const results = await Promise.all([iterator.next(), iterator.next(), iterator.next()]);
    expect([...results, await iterator.next()].map(({ value }) => value)).to.deep.equal([
      1,
      2,
      undefined,
      undefined,
    ]);
    expect(await collect(stream)).to.deep.equal([1, 2]);
  });

  for (const isAsync of [false, true]) {
    it(`close an endless ${isAsync ? 'async' : 'sync'} source once, however they end`, async () => {
      const controller = new AbortController();
      const abortAtTwo = (n) => n === 2 && controller.abort('gone');
      const endings = [
        [[take(3), toArray()], 'succeeded'],
        [[map(failAtTwo), toArray()], 'failed'],
        [[batch(1), flatMap((list) => list), forEach(async (n) => failAtTwo(n))], 'failed'],
        [[forEach(abortAtTwo)], 'failed'],
      ];
      for (const [steps, status] of endings) {
        const source = endless(isAsync);
        const outcome = await pipeline(steps).tryRun(source, { signal: controller.signal });
        expect([outcome.status, source.log]).to.deep.equal([
          status,
          { opened: 1, pulled: 3, closed: 1 },
        ]);
      }
      const unread = endless(isAsync);
      expect([await collect(take(0)(unread)), unread.log.opened]).to.deep.equal([[], 0]);
    });

    it(`report ${isAsync ? 'an async' : 'a sync'} source that fails to close`, async () => {
      const iterator = () => ({ next: () => ({ value: 2 }), return: throwing('stuck') });
      const source = { [isAsync ? Symbol.asyncIterator : Symbol.iterator]: iterator };
      expect(await rejectionOf(collect(take(1)(source)))).to.include({
        cause: 'stuck',
        method: '(source)',
      });
      const logged = await loggedBy(async () =>
        expect(await rejectionOf(collect(map(failAtTwo)(source)))).to.include({ method: 'atTwo' }),
      );
      expect(logged.map(({ cause }) => cause)).to.deep.equal(['stuck']);
    });
  }

  it('blame the stage that threw, with its own item and index', async () => {
    function* failing() {
      yield 1;
      throw new RangeError('two');
    }
    for (const [stage, method] of [
      [map(failAtTwo), 'atTwo'],
      [map(async (n) => failAtTwo(n)), 'map'],
      [map(async (n) => failAtTwo(n), { concurrency: 2 }), 'map'],
      [map(pipeline([failAtTwo], { name: 'inner' })), 'inner'],
      [filter((n) => failAtTwo(n)), 'filter'],
      [flatMap((n) => (n === 2 ? failing() : [])), 'flatMap'],
      [reduce((_total, n) => failAtTwo(n), 0), 'reduce'],
      [forEach(failAtTwo), 'atTwo'],
    ]) {
      const { cause, path } = await rejectionOf(
        pipeline([map(double), stage, map(String), toArray()]).run(endless()),
      );
      expect(cause)
        .to.be.instanceOf(IterationError.of(RangeError))
        .and.include({ method, index: 1, subject: 2 });
      expect(path).to.include(method);
    }
    expect(await rejectionOf(collect(map(double)(failing())))).to.include({
      method: '(source)',
      index: 1,
    });
  });

  it('refuse a second reading of a source that cannot start over', async () => {
    for (const sort of Object.keys(SOURCES).filter((sort) => sort !== 'an array')) {
      const stream = take(1)(SOURCES[sort]([1, 2]));
      await collect(stream);
      expect((await rejectionOf(collect(stream))).message).to.include('can be read only once');
    }
  });

  it('refuse mistakes', async () => {
    expectMistake(() => map(double, { concurrency: 0 }), '"concurrency"');
    expectMistake(() => map(42)([]), 'A step must be');
    expectMistake(() => filter('even'), 'The callback of filter() must be a function');
    expectMistake(() => take(-1), 'from 0 up');
    expectMistake(() => batch(0), 'from 1 up');
    expectMistake(() => take(1)('text'), 'A source must be an iterable');
    expect((await rejectionOf(collect(flatMap(String)([1])))).message).to.include(
      'callback of flatMap() must be',
    );
  });
});

describe('a stream in time', () => {
  const clock = useClock();
  const waits = [9, 1, 5, 2];

  it('maps concurrently, in order or as results come', async () => {
    const run = (ordered) =>
      clock.settle(collect(map((n) => sleep(n, n), { concurrency: 3, ordered })(waits)));
    expect(await run(true)).to.deep.equal({ value: waits, at: 11 });
    expect((await run(false)).value).to.deep.equal([1, 2, 5, 9]);
  });

  it('reads no further ahead of a slow consumer than the concurrency', async () => {
    const source = endless();
    const ahead = [];
    const slow = forEach((n) => sleep(10, ahead.push(source.log.pulled - n)));
    await clock.settle(pipeline([map((n) => n, { concurrency: 3 }), take(20), slow]).run(source));
    expect(Math.max(...ahead)).to.be.within(2, 3);
    expect(source.log.closed).to.equal(1);
  });

  it('on a failure signals and awaits the items in flight, and loses no second error', async () => {
    const source = endless();
    const work = step(async (n, { signal }) => {
      await sleep(n === 1 ? 1 : 10);
      if (n === 0) signal.throwIfAborted();
      throw `no ${n}`;
    });
    const logged = await loggedBy(async () => {
      const { error, at } = await clock.settle(collect(map(work, { concurrency: 3 })(source)));
      expect([error.original, at, source.log]).to.deep.equal([
        'no 1',
        10,
        { opened: 1, pulled: 3, closed: 1 },
      ]);
    });
    expect(logged.map(({ original }) => original)).to.deep.equal(['no 2']);
  });

  it('ends on an abort, after closing a slow source but not waiting for one that has stalled', async () => {
    for (const [pause, closedAt, at] of [
      [() => sleep(20), 20, 20],
      [() => new Promise(() => {}), undefined, 255],
    ]) {
      const start = Date.now();
      let closed;
      async function* source() {
        try {
          yield await pause();
        } finally {
          closed = Date.now() - start;
        }
      }
      const controller = new AbortController();
      setTimeout(() => controller.abort('gone'), 5);
      const stream = pipeline([batch(9)]).run(source(), { signal: controller.signal });
      const settled = await clock.settle(collect(stream));
      expect([settled.error, settled.at - start, closed]).to.deep.equal(['gone', at, closedAt]);
    }
  });
});
