// What docs/pitfalls.md warns of, and its safe ways, with the real libraries.
import { once } from 'node:events';
import { PassThrough } from 'node:stream';
import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { Worker } from 'node:worker_threads';
import { expect } from 'chai';
import { build } from 'esbuild';
import { createStaticHandler, redirect } from 'react-router';
import { serializeError } from 'serialize-error';
import { DataSource, EntitySchema } from 'typeorm';
import {
  addTransactionalDataSource,
  initializeTransactionalContext,
  StorageDriver,
  Transactional,
} from 'typeorm-transactional';
import { halt, Pipe, step, withPipe } from '../../src/index.js';
import { host, journal, throwing, thrownBy } from '../support/helpers.js';

async function bundled(contents, options) {
  const stdin = { contents, resolveDir: process.cwd() };
  return (await build({ stdin, bundle: true, write: false, ...options })).outputFiles[0].text;
}

describe("typeorm-transactional's decorator", () => {
  const Row = new EntitySchema({ name: 'row', columns: { id: { type: Number, primary: true } } });
  let source, rows;
  before(async () => {
    initializeTransactionalContext({ storageDriver: StorageDriver.ASYNC_LOCAL_STORAGE });
    source = new DataSource({ type: 'sqljs', entities: [Row], synchronize: true });
    rows = (await addTransactionalDataSource(source).initialize()).getRepository(Row);
  });
  beforeEach(() => rows.clear());
  after(() => source.destroy());

  const through = ['save', throwing('no')];
  class Import extends Pipe {
    @Transactional()
    async store(row, method = 'pipe', config = {}) {
      return this[method](row, { through, config });
    }
    async save(row) {
      return rows.insert(row);
    }
  }

  it('commits half-finished work under tryPipe and raiseOnError: false', async () => {
    await new Import().store({ id: 1 }, 'tryPipe');
    await new Import().store({ id: 2 }, 'pipe', { raiseOnError: false });
    expect(await rows.count()).to.equal(2);
  });

  it('commits nothing when the Outcome is made outside it', async () => {
    const service = new Import();
    const { error } = await service.tryPipe({ id: 1 }, [service.store]);
    expect([error.path, await rows.count()]).to.deep.equal([['store', 'explode'], 0]);
  });
});

describe("React Router's redirect", () => {
  async function post(last) {
    const { log, undoable } = journal();
    const config = { wrapErrors: false };
    const action = () => host.pipe(1, { through: [undoable('order'), last], config });
    const { query } = createStaticHandler([{ path: '/', action }]);
    const response = await query(new Request('https://shop.example/', { method: 'POST' }));
    return [response.headers.get('location'), log];
  }

  it('undoes the order if it is thrown, and not if the step halts with it', async () => {
    expect(await post(throwing(redirect('/1')))).to.deep.equal(['/1', ['order', 'undo order']]);
    expect(await post(() => halt(redirect('/1')))).to.deep.equal(['/1', ['order']]);
  });
});

describe('serialize-error', () => {
  it('gives the stack only without toJSON, and never the subject', () => {
    const error = thrownBy(() => host.pipe({ card: 'hunter2' }, [throwing(new Error('no'))]));
    const whole = serializeError(error, { useToJSON: false });
    expect(serializeError(error)).not.to.have.property('stack');
    expect([whole.stack, whole.cause.message]).to.deep.equal([error.stack, 'no']);
    expect(JSON.stringify(whole)).not.to.include('hunter2');
  });
});

describe('an error that ends a worker thread', () => {
  async function errorOf(thrown) {
    const source = `import { Pipe } from './src/index.ts';
      const charge = () => { throw new Error('declined'); };
      const { error } = new Pipe().tryPipe({ card: ['hunter', 2].join('') }, [charge]);
      throw ${thrown};`;
    const worker = new Worker(await bundled(source), { eval: true, execArgv: [] });
    return (await once(worker, 'error'))[0];
  }

  it('takes its subject along, unless a clone is thrown', async () => {
    expect((await errorOf('error')).subject).to.deep.equal({ card: 'hunter2' });
    const clone = await errorOf('structuredClone(error)');
    expect(clone.stack).to.match(/declined \[method: charge.*\n +at .*charge/);
    expect(inspect(clone, { showHidden: true, depth: null })).not.to.include('hunter2');
  });
});

describe('a minifier', () => {
  const source = `import { Pipe, step } from './src/index.ts';
    function save() { wrote('function'); }
    class Import extends Pipe { save() { wrote('method'); } }
    const service = new Import();
    const through = [save, service.save, step(() => wrote('named'), { name: 'save' })];
    service.pipe(1, { through, config: { skipOn: (_row, method) => method === 'save' } });`;

  it("hides a function's name from a dry run, unless it keeps names", async () => {
    for (const keepNames of [false, true]) {
      const written = [];
      const code = await bundled(source, { minify: true, keepNames });
      runInNewContext(code, { wrote: (what) => written.push(what) });
      expect(written).to.deep.equal(keepNames ? [] : ['function']);
    }
  });
});

describe('pipeEach', () => {
  it('skips items of an array that a step removes from', () => {
    const queue = ['a', 'b', 'c'];
    expect(host.pipeEach(queue, [step(() => queue.shift())])).to.deep.equal(['a', 'b']);
  });
});

describe('withPipe', () => {
  it("hides a stream's own pipe", () => {
    expect(new (withPipe(PassThrough))().pipe(1, [String])).to.equal('1');
  });
});
