import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { pipeProcessor } from '../../src/bullmq/index.js';
import { fromFailedReason } from '../../src/bullmq/report.js';
import { ReducerError } from '../../src/index.js';
import { rejectionOf } from '../support/helpers.js';
import { engineBy } from './engines.js';
import { CardError, classes, Money, Shop } from './stored.js';

const { runs, job } = JSON.parse(readFileSync('test/fixtures/records-1.json', 'utf8'));

describe('records of format 1', () => {
  const EXPECTED = {
    halted({ value, message, errors }) {
      const quote = {
        at: new Date(0),
        big: 2n ** 70n,
        none: undefined,
        price: new Money(450),
        $: [NaN],
      };
      expect([value, message]).to.deep.equal([{ ending: 'halted', quote, isMarked: true }, 'paid']);
      expect(value.quote.price).to.be.instanceOf(Money);
      expect(errors[0].original).to.be.instanceOf(RangeError).and.include({ cause: 'quota' });
    },
    refused: ({ refusal }) => expect(refusal).to.deep.equal({ code: 'late' }),
    failed({ error }) {
      expect(error).to.be.instanceOf(ReducerError.of(CardError));
      expect([error.path, error.original.code]).to.deep.equal([['pay', 'charge'], 'declined']);
      expect(error.rollbackErrors.map(String)).to.deep.equal(['Error: stuck']);
    },
  };

  for (const [ending, check] of Object.entries(EXPECTED)) {
    it(`go on from each of them, with the same keys, in a run that has ${ending}`, async () => {
      const { records, calls } = runs[ending];
      let left = calls.length;
      for (let kept = 0; kept <= records.length; kept++) {
        const stored = records
          .slice(0, kept)
          .map(([key, record]) => [key, { key, output: JSON.stringify(record) }]);
        const shop = new Shop();
        check(
          await shop.place(
            ending,
            engineBy('name', new Map(stored)).journal({ id: 'run', classes }),
          ),
        );
        expect(shop.calls).to.deep.equal(calls.slice(calls.length - shop.calls.length));
        expect(shop.calls.length).to.be.within(left - 1, left);
        left = shop.calls.length;
      }
      expect(left).to.equal(0);
    });
  }

  it("go on from a BullMQ job's log, in its second pass", async () => {
    const shop = new Shop();
    const service = { tryRun: (ending, { journal }) => shop.place(ending, journal) };
    const backend = { getJobLogs: async () => ({ logs: job.logs }) };
    await rejectionOf(
      pipeProcessor(service, { resume: { classes } })({
        ...job.fields,
        backend,
        log: async () => {},
      }),
    );
    expect(shop.calls).to.deep.equal(job.callsLeft);
  });

  it("give a refusal from a job's failedReason", () => {
    expect(fromFailedReason(job.failedReason)).to.deep.include({
      status: 'failed',
      refusal: { code: 'late' },
    });
  });
});
