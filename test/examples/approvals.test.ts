import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import { assertFailed, assertSucceeded, crashEachStep, memoryJournal } from 'service-pipe/testing';
import { Approvals } from '../../examples/durable/approvals.js';
import { LedgerBudget } from '../../examples/durable/budget.js';
import { LEDGER } from '../../examples/durable/providers.js';
import { rejectionOf } from '../support/helpers.js';

describe('the approvals of the durable example @long', () => {
  const order = { id: 'desks', cents: 100, patience: 1e10 };
  const approved = { events: { decision: ['approved'] } };
  let db;
  before(async () => (db = await PGlite.create()).exec(LEDGER));
  after(() => db.close());

  async function setUp(Budget = LedgerBudget) {
    await db.exec('delete from ledger');
    return new Approvals(new Budget(db));
  }
  const entries = async () =>
    (await db.sql`select entry from ledger order by n`).rows.map(({ entry }) => entry);

  const expecting =
    (expected, Budget?) =>
    async ({ survive }) => {
      const approvals = await setUp(Budget);
      await survive((journal) => approvals.submit(order, journal));
      expect(await entries()).to.deep.equal(expected);
    };

  it('pay an order that is approved, and release any other', async () => {
    const approvals = await setUp();
    assertSucceeded(await approvals.submit(order, memoryJournal(approved)));
    for (const [decision, refusal] of [
      [['no'], 'declined'],
      [[], 'timed out'],
    ]) {
      const outcome = await approvals.submit(order, memoryJournal({ events: { decision } }));
      assertFailed(outcome);
      expect(outcome.refusal).to.equal(refusal);
    }
    expect((await entries()).join()).to.equal('hold,payment,hold,release,hold,release');
  });

  it('survive a crash at each record', async () => {
    const lastNames = (paths) => paths.map((path) => path.at(-1)).join();
    expect(lastNames(await crashEachStep(expecting(['hold', 'payment']), approved))).to.equal(
      'hold,decision,pay',
    );
    expect(lastNames(await crashEachStep(expecting(['hold', 'release'])))).to.equal(
      'hold,decision,rollback of hold',
    );
  });

  for (const method of ['hold', 'pay']) {
    it(`do not survive when the key of ${method} is taken away`, async () => {
      class Keyless extends LedgerBudget {
        [method](order) {
          return super[method](order);
        }
      }
      const { message } = await rejectionOf(
        crashEachStep(expecting(['hold', 'payment'], Keyless), approved),
      );
      expect(message).to.include(`1 of 3 crashes:\n  approve > ${method}:`);
    });
  }
});
