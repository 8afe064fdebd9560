// Transactions on a real PostgreSQL, whose locks and lost connections no fake has.
import { AsyncLocalStorage } from 'node:async_hooks';
import { once } from 'node:events';
import { expect } from 'chai';
import postgres from 'postgres';
import { around, pipeline, step, tap, TimeoutError } from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { host, throwing } from '../support/helpers.js';
import { startPostgres } from '../support/postgres.js';

describe('a transaction by postgres.js', () => {
  const current = new AsyncLocalStorage();
  let server, sql, log, open;
  let databases = 0;
  /** The open transaction, or else the pool, as an application's repositories find it. */
  const db = () => current.getStore() ?? sql;

  before(async () => (server = await startPostgres()));
  after(() => server.stop());
  beforeEach(async () => {
    log = [];
    // A wait for a lock ends as an error, so that a deadlock fails its test and holds up no other.
    sql = postgres(server.create(`shop${++databases}`), { connection: { lock_timeout: 5000 } });
    await sql`create table stock as select 10 as count`;
    await sql`create table orders (id int unique deferrable initially deferred)`;
  });
  afterEach(() => sql.end({ timeout: 0 }));

  const transaction = (work) => (open = sql.begin((tx) => current.run(tx, work)));
  const atomic = around(async (_order, next) => transaction(() => next()), { transaction: true });
  const take = async () => void (await db()`update stock set count = count - 1`);
  const putBack = async () => void (await db()`update stock set count = count + 1`);
  const save = async (id) => void (await db()`insert into orders values (${id})`);
  const stock = async () => (await sql`select count from stock`)[0].count;
  const noted = (name) => tap(() => log.push(name), { rollback: () => log.push(`undo ${name}`) });

  const SLOW = {
    'obeys its signal': (_order, { signal }) => once(signal, 'abort'),
    'goes on after its signal': (_order, { signal }) => once(signal, 'abort').then(() => sleep(50)),
  };
  for (const [how, slow] of Object.entries(SLOW)) {
    it(`ends at a timeout outside it, with the row as it was, when its step ${how}`, async () => {
      const steps = [atomic, tap(take, { rollback: putBack }), noted('taken'), tap(slow)];
      const { error } = await host.tryPipe(1, [step(pipeline(steps), { timeout: 1000 })]);
      await Promise.allSettled([open]);
      expect(error.original).to.be.instanceOf(TimeoutError);
      expect(error.rollbackErrors).to.deep.equal([]);
      expect([await stock(), log]).to.deep.equal([10, ['taken', 'undo taken']]);
    });
  }

  it('starts nothing more once its connection is lost', async () => {
    // Once its callback settles, postgres.js writes to the socket that has gone, and that throws
    // where nothing can catch it. So this callback never does.
    const never = () => new Promise(() => {});
    const lossy = around(async (_order, next) => transaction(() => next().then(never, never)), {
      transaction: true,
    });
    async function loseConnection(_order, { signal }) {
      const [{ pid }] = await db()`select pg_backend_pid() as pid`;
      await sql`select pg_terminate_backend(${pid})`;
      await Promise.allSettled([open]);
      await sleep(0);
      log.push(`signalled: ${signal.aborted}`);
    }
    const steps = [noted('hold'), tap(take), tap(loseConnection), noted('charge'), noted('mail')];
    const { error } = await host.tryPipe(1, [lossy, ...steps]);
    expect(log).to.deep.equal(['hold', 'signalled: true', 'undo hold']);
    expect([error.original.code, await stock()]).to.deep.equal(['CONNECTION_CLOSED', 10]);
  });

  describe('with its compensation on the transaction as a whole', () => {
    const reserve = step(pipeline([atomic, tap(take), tap(save)]), { rollback: putBack });

    it('is compensated once when a later step fails', async () => {
      const outcome = await host.tryPipe(1, [reserve, throwing(new Error('declined'))]);
      expect([outcome.message, await stock()]).to.deep.equal(['declined', 10]);
    });

    it('is not compensated when COMMIT fails, as a rollback on a step inside would be', async () => {
      await save(1);
      const { error } = await host.tryPipe(1, [reserve]);
      expect([error.original.code, await stock()]).to.deep.equal(['23505', 10]);
      await host.tryPipe(1, [atomic, tap(take, { rollback: putBack }), tap(save)]);
      expect(await stock()).to.equal(11);
    });
  });

  it('loses a row that a rollback inside it writes', async () => {
    const noteRefund = async () => (await save(2), log.push('written'));
    await host.tryPipe(1, [atomic, tap(take, { rollback: noteRefund }), throwing('declined')]);
    expect([log, [...(await sql`select id from orders`)]]).to.deep.equal([['written'], []]);
  });

  it('lets a step be tried again only under a savepoint', async () => {
    const flaky = (tx, attempt) => tx`update stock set count = count - 1 / ${attempt - 1}::int`;
    const bare = async (_order, { attempt }) => flaky(db(), attempt);
    const unguarded = await host.tryPipe(1, [atomic, tap(bare, { retry: 2 })]);
    expect([unguarded.status, await stock()]).to.deep.equal(['failed', 10]);

    const guarded = async (_order, { attempt }) => db().savepoint((tx) => flaky(tx, attempt));
    const { status } = await host.tryPipe(1, [atomic, tap(guarded, { retry: 2 })]);
    expect([status, await stock()]).to.deep.equal(['succeeded', 9]);
  });
});
