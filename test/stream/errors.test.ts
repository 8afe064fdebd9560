import { expect } from 'chai';
import {
  flow,
  HandlerError,
  Operation,
  originalError,
  Pipe,
  pipeline,
  step,
} from '../../src/index.js';
import { batch, forEach, map, stage, toArray } from '../../src/stream/index.js';
import { loggedBy, nextTurn, rejectionOf, throwing } from '../support/helpers.js';
import { collect, endless } from '../support/streams.js';

const ROWS = Array.from({ length: 100 }, (_, n) => n);
const messagesOf = (errors) => errors.map((error) => originalError(error).message);

function insert(row) {
  if (row % 10 === 0) throw new Error(`row ${row}`);
  return row;
}
const TEN = ROWS.filter((row) => row % 10 === 0).map((row) => `row ${row}`);
const lenient = step(insert, { continueOnError: true });

function listening() {
  const heard = [];
  return { heard, config: { errorHandlers: [(error) => heard.push(error)] } };
}

describe('the errors of a stream', () => {
  it('reach handlers and the Outcome when an item goes on, as in runEach', async () => {
    const told = async (run) => {
      const calls = [];
      await run({ errorHandlers: [(error, about) => calls.push([error.message, about])] });
      return calls;
    };
    const ofEach = await told((config) => pipeline([lenient], { config }).runEach(ROWS));
    expect(ofEach).to.have.length(10);
    for (const steps of [
      [forEach(lenient)],
      [step(forEach(lenient), { retry: 2, timeout: 9000 })],
      [map(lenient, { concurrency: 4 }), toArray()],
      [map(lenient), collect],
      [(rows) => map(lenient)(rows), toArray()],
      [pipeline([map(pipeline([lenient]))]), toArray()],
    ]) {
      expect(await told((config) => pipeline(steps, { config }).run(ROWS))).to.deep.equal(ofEach);
      expect(messagesOf((await pipeline(steps).tryRun(ROWS)).errors)).to.deep.equal(TEN);
    }
  });

  it('reach them however often a list has run', async () => {
    const { heard, config } = listening();
    const service = Object.assign(new Pipe(), { load: forEach(lenient) });
    const [whole, lazy] = [service.load, map(lenient)].map((one) => pipeline([one], { config }));
    for (let left = 600; left > 0; left--) {
      await whole.run([0]);
      await collect(lazy.run([0]));
      await service.pipe([0], { through: ['load'], config });
      await service.pipe([0], { through: [service.load], config });
    }
    expect(heard).to.have.length(2400);
  });

  it('reach both calls, where one has made the stream and another reads it', async () => {
    const [maker, reader] = [listening(), listening()];
    const stream = pipeline([map(lenient)], { config: maker.config }).run(ROWS);
    const { errors } = await pipeline([toArray()], { config: reader.config }).tryRun(stream);
    expect([maker.heard, reader.heard, errors].map(messagesOf)).to.deep.equal([TEN, TEN, TEN]);
  });

  it('are both reported when the source dies and then the insert in flight fails', async () => {
    async function* dying() {
      yield 1;
      throw new Error('source');
    }
    const late = () => nextTurn().then(throwing(new Error('insert')));
    const web = () => new TransformStream({}, undefined, { highWaterMark: 4 });
    for (const steps of [
      [map(late, { concurrency: 2 }), toArray()],
      [map((row) => row, { concurrency: 2 }), forEach(late)],
      [stage(web), forEach(late)],
    ]) {
      async function* source() {
        for await (const row of dying()) {
          yield row;
          for (let left = 50; left > 0; left--) await undefined;
        }
      }
      const { error, errors } = await pipeline(steps).tryRun(source());
      expect(messagesOf([error, ...errors])).to.have.members(['source', 'insert']);
    }
  });

  it('are all heard when four items fail side by side', async () => {
    const { heard, config } = listening();
    const fails = (n) => nextTurn().then(throwing(new Error(`no ${n}`)));
    const run = pipeline([map(fails, { concurrency: 4 }), toArray()], { config });
    expect(await loggedBy(() => rejectionOf(run.run(ROWS)))).to.deep.equal([]);
    expect(messagesOf(heard)).to.deep.equal(['no 0', 'no 1', 'no 2', 'no 3']);
  });

  it('include the failed rollback of an item, once', async () => {
    const held = step((row) => row, { rollback: throwing(new Error('stuck')) });
    const steps = [forEach(step(pipeline([held, insert]), { continueOnError: true }))];
    const logged = await loggedBy(async () => {
      const { errors } = await pipeline(steps).tryRun([0]);
      expect(messagesOf(errors)).to.deep.equal(['row 0', 'stuck']);
    });
    expect(logged).to.deep.equal([]);
  });

  it("end with a handler's own error, which that handler does not hear", async () => {
    let calls = 0;
    const errorHandlers = [() => (calls++, throwing('broken')())];
    const run = pipeline([forEach(lenient)], { config: { errorHandlers, raiseOnError: false } });
    expect(await rejectionOf(run.run(ROWS))).to.be.instanceOf(HandlerError);
    expect(calls).to.equal(1);
  });

  it('do not include an abort', async () => {
    for (const reason of [undefined, 'enough']) {
      const controller = new AbortController();
      const work = async ([n]) => (n === 4 ? controller.abort(reason) : nextTurn());
      async function* slow() {
        for await (const n of endless()) yield (await nextTurn(), n);
      }
      const run = pipeline([batch(2), map(work, { concurrency: 3 }), toArray()]);
      const logged = await loggedBy(async () => {
        const error = await rejectionOf(run.run(slow(), { signal: controller.signal }));
        expect(error).to.equal(controller.signal.reason);
      });
      expect(logged).to.deep.equal([]);
    }
  });
});

describe('the run of an item', () => {
  class Who extends Operation {
    execute(_row, run) {
      return run.context;
    }
  }
  const who = step((_row, { context }) => context);

  it("has the call's context", async () => {
    for (const inner of [who, pipeline([who]), flow((_row, run) => run.context), Who]) {
      for (const concurrency of [1, 2]) {
        const stages = [map(inner, { concurrency })];
        const options = { context: 'ada' };
        expect(await pipeline([...stages, toArray()]).run([1], options)).to.deep.equal(['ada']);
        expect(await toArray()(stages[0]([1]), options)).to.deep.equal(['ada']);
        const stream = pipeline(stages).run([1], options);
        expect(await pipeline([toArray()]).run(stream, { context: 'bob' })).to.deep.equal(['ada']);
      }
    }
  });

  it('stays done when a later item or step fails', async () => {
    const undone = [];
    const held = step((row) => row, { rollback: (row) => undone.push(row) });
    const load = forEach(pipeline([held, insert]));
    await rejectionOf(pipeline([load]).run([1, 2, 10]));
    await rejectionOf(pipeline([load, throwing('later')]).run([3]));
    expect(undone).to.deep.equal([10]);
  });

  it("is not asked about by the list's predicates and interceptors", async () => {
    const asked = [];
    const config = {
      skipOn: (_subject, method) => void asked.push(method),
      interceptors: [({ method }, proceed) => (asked.push(method), proceed())],
    };
    await pipeline([forEach(step(insert))], { config }).run([1, 2]);
    expect(asked).to.deep.equal(['forEach', 'forEach']);
  });
});

describe('a stage whose callback is a decorated method', () => {
  it("is named after the method, and not after the decorator's wrapper", async () => {
    class Import extends Pipe {
      save(_row) {}
    }
    Import.prototype.save = function wrapper() {
      throw new Error('the table is locked');
    };
    const service = new Import();
    const error = await rejectionOf(service.pipe([1], [map(service.save), toArray()]));
    expect(error.path).to.deep.equal(['toArray', 'save']);
  });
});
