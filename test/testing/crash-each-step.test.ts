import { setTimeout as timer } from 'node:timers/promises';
import { expect } from 'chai';
import { waitFor } from '../../src/durable/index.js';
import { flow, sleep } from '../../src/index.js';
import { crashEachStep, memoryJournal } from '../../src/testing/index.js';
import { expectMistake, host, rejectionOf, throwing } from '../support/helpers.js';

const on = (body) => (journal) => host.tryPipe(0, { through: [flow(body)], journal });

describe('memoryJournal', () => {
  it('gives keys, sleeps in no time, and gives each event in turn', async () => {
    class Vote {}
    async function count(_, run) {
      await sleep(run, 1e12);
      const got = [await run.step('key', ({ key }) => key)];
      for (const event of ['a', 'b', 'a', 'a', 'toString'])
        got.push(await waitFor(run, event, { timeout: 1e12 }));
      return got;
    }
    const options = { classes: [Vote], events: { a: [1, new Vote()], b: [2] } };
    const [first, second] = [
      await on(count)(memoryJournal(options)),
      await on(count)(memoryJournal(options)),
    ];
    expect(second.value.slice(1)).to.deep.equal([1, 2, new Vote(), undefined, undefined]);
    expect(first.value[0]).to.be.a('string').and.not.equal(second.value[0]);
    expectMistake(() => memoryJournal({ events: { a: 'yes' } }), 'an array for each event');
  });
});

describe('crashEachStep', () => {
  it('kills the run after the work of each record, rollbacks included, and runs no finally', async () => {
    const logs = [];
    const tried = await crashEachStep(async ({ survive, crashing }) => {
      const log = [];
      async function pay(_, run) {
        try {
          await run.step('charge', () => log.push('charge'), {
            rollback: () => log.push('refund'),
          });
          await run.step('ship', throwing(new Error('no van')));
        } finally {
          log.push('finally');
        }
      }
      expect((await survive(on(pay))).message).to.equal('no van');
      logs.push(`${crashing?.at(-1)}: ${log.join()}`);
    });
    expect(tried).to.deep.equal([
      ['pay', 'charge'],
      ['pay', 'ship'],
      ['pay', 'rollback of charge'],
    ]);
    expect(logs).to.deep.equal([
      'undefined: charge,finally,refund',
      'charge: charge,charge,finally,refund',
      'ship: charge,finally,refund',
      'rollback of charge: charge,finally,refund,finally,refund',
    ]);
  });

  it('lists the records at which the scenario does not hold', async () => {
    const error = await rejectionOf(
      crashEachStep(async ({ survive }) => {
        let cents = 0;
        await survive(
          on(async function pay(_, run) {
            await run.step('load', () => 0);
            for (const part of [1, 2]) await run.step('charge', () => (cents += part));
          }),
        );
        if (cents !== 3) throw new Error(`charged ${cents}`);
      }),
    );
    expect(error.errors).to.have.length(2);
    expect(error.message).to.equal(
      'The scenario does not hold for 2 of 3 crashes:\n  pay > charge (turn 1): charged 4\n  pay > charge (turn 2): charged 5',
    );
  });

  it('lets the steps beside the crash end before the restart', async () => {
    const logs = [];
    await crashEachStep(async ({ survive }) => {
      const log = [];
      const slow = () => (log.push('begin'), timer(10).then(() => log.push('end')));
      await survive(
        on((_, run) => Promise.all([run.step('slow', slow), run.step('quick', () => 0)])),
      );
      logs.push(log.join());
    });
    expect(logs).to.deep.equal(['begin,end', 'begin,end,begin,end', 'begin,end,begin,end']);
  });

  it('names the mistakes in a scenario', async () => {
    const messageOf = async (...args) => (await rejectionOf(crashEachStep(...args))).message;
    const one = on((_, run) => run.step('one', () => 1));
    expect(await messageOf()).to.include('must be a function');
    expect(await messageOf(() => {}, { event: {} })).to.include('Did you mean "events"');
    expect(await messageOf(({ survive }) => survive(() => one()))).to.include('saw no record');
    expect(await messageOf(({ survive }) => void survive(one))).to.include('Await survive()');
    expect(await messageOf(({ survive, crashing }) => crashing || survive(one))).to.include(
      'set up fresh state',
    );
  });
});
