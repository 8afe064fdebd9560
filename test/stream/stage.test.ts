import { PassThrough, Readable, Transform } from 'node:stream';
import { expect } from 'chai';
import { parse } from 'csv-parse';
import { pipeline } from '../../src/index.js';
import { forEach, map, stage, take, toArray } from '../../src/stream/index.js';
import { expectMistake, nextTurn, rejectionOf, throwing } from '../support/helpers.js';
import { collect, endless } from '../support/streams.js';

function checked(n) {
  if (n === 2) throw new RangeError('two');
  return n + 10;
}

const SORTS = {
  'a generator': (convert) =>
    async function* converter(items) {
      for await (const item of items) yield convert(item);
    },
  'a Node Duplex': (convert) =>
    function converter() {
      return new Transform({
        objectMode: true,
        highWaterMark: 1,
        transform: (item, _encoding, done) =>
          Promise.resolve(item)
            .then(convert)
            .then((result) => done(null, result), done),
      });
    },
  'a web TransformStream': (convert) =>
    function converter() {
      return new TransformStream({ transform: (item, out) => out.enqueue(convert(item)) });
    },
};

for (const [sort, make] of Object.entries(SORTS)) {
  describe(`a stage from ${sort}`, () => {
    const passing = stage(make((n) => n + 10));
    async function outcomeOf(steps, signal?) {
      const source = endless();
      const outcome = await pipeline(steps).tryRun(source, { signal });
      expect(source.log).to.include({ opened: 1, closed: 1 });
      expect(source.log.pulled).to.be.below(8);
      return outcome;
    }

    it('converts items, anew for each reading', async () => {
      const stream = passing([1, 2]);
      expect([
        await collect(stream),
        await collect(stream),
        await collect(passing([])),
      ]).to.deep.equal([[11, 12], [11, 12], []]);
    });

    it('closes its source when no more is wanted', async () => {
      expect((await outcomeOf([passing, take(2), toArray()])).value).to.deep.equal([10, 11]);
    });

    it('is blamed for its own failure, and not for that of a neighbour', async () => {
      const blamed = async (...steps) => (await outcomeOf([...steps, toArray()])).error.cause;
      expect(await blamed(stage(make(checked)))).to.include({
        method: 'converter',
        index: 2,
        subject: 2,
      });
      expect(await blamed(map(checked), passing)).to.include({ method: 'checked', index: 2 });
      expect(await blamed(stage(make((n) => n || -1)), map(checked))).to.include({
        method: 'checked',
        index: 2,
      });
    });

    it('ends on an abort', async () => {
      const controller = new AbortController();
      const { error } = await outcomeOf(
        [passing, forEach(() => controller.abort('gone'))],
        controller.signal,
      );
      expect(error).to.equal('gone');
    });

    it('destroys a Node source that has stalled, or that it never reads', async () => {
      const controller = new AbortController();
      const [stalled, unread] = [new PassThrough(), new PassThrough()];
      const result = rejectionOf(toArray()(passing(stalled), { signal: controller.signal }));
      await nextTurn();
      controller.abort('gone');
      await collect(take(0)(passing(unread)));
      expect([await result, stalled.destroyed, unread.destroyed]).to.deep.equal([
        'gone',
        true,
        true,
      ]);
    });
  });
}

describe('stage', () => {
  it("runs a generator's clean-up however it ends, and what follows its loop only at a true end", async () => {
    const log = [];
    const framed = stage(async function* (items) {
      try {
        for await (const item of items) yield item;
        log.push('complete');
      } finally {
        log.push('clean');
      }
    });
    await collect(framed([1]));
    await collect(take(1)(framed(endless())));
    await rejectionOf(collect(framed(map(throwing('no'))([1]))));
    const controller = new AbortController();
    const aborted = rejectionOf(
      toArray()(framed(new PassThrough()), { signal: controller.signal }),
    );
    controller.abort();
    await aborted;
    expect(log).to.deep.equal(['complete', 'clean', 'clean', 'clean', 'clean']);
  });

  it('closes a source that a generator leaves open', async () => {
    const source = endless();
    const first = stage(async function* (items) {
      yield (await items.next()).value;
    });
    expect([await collect(first(source)), source.log.closed]).to.deep.equal([[0], 1]);
  });

  it('takes a synchronous generator, where its items need no waiting', async () => {
    const converting = stage(function* converter(items) {
      for (const item of items) yield checked(item);
    });
    const source = endless(false);
    expect(await collect(converting([0, 1]))).to.deep.equal([10, 11]);
    expect(await rejectionOf(collect(converting(source)))).to.include({
      method: 'converter',
      index: 2,
    });
    expect(source.log.closed).to.equal(1);
    expect(
      await rejectionOf(collect(converting({ [Symbol.iterator]: throwing('no') }))),
    ).to.include({ method: '(source)' });
    expectMistake(() => converting(endless()), 'must be an "async function*"');
  });

  it('feeds a real parser, which may fail or stop early', async () => {
    const rows = (text, options = {}) => collect(stage(() => parse(options))(text));
    expect(await rows(['a,b\n1,"x', '\ny"\n'], { columns: true })).to.deep.equal([
      { a: '1', b: 'x\ny' },
    ]);
    expect((await rejectionOf(rows(['a,b\n1\n']))).original.code).to.equal(
      'CSV_RECORD_INCONSISTENT_FIELDS_LENGTH',
    );
    expect(await rows(map((n) => `${n}\n`)(endless()), { to: 2 })).to.deep.equal([['0'], ['1']]);
  });

  it('lets go of its source when the factory fails', async () => {
    for (const [factory, message] of [
      [throwing('no'), 'no [method: explode'],
      [() => ({}), 'must be a Node Duplex'],
    ]) {
      const source = Readable.from([1]);
      expect((await rejectionOf(collect(stage(factory)(source)))).message).to.include(message);
      expect(source.destroyed).to.equal(true);
    }
  });
});
