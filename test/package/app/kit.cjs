// One use of the testing kit, for each test framework to run.
/* global require, module */
/* eslint-disable @typescript-eslint/no-require-imports */
const assert = require('node:assert/strict');
const { readFile } = require('node:fs/promises');
const { Pipe, refuse, tap } = require('service-pipe');
const { assertFailed, assertSucceeded, failEachStep } = require('service-pipe/testing');

class Till extends Pipe {
  paid = 0;
  sell(cents, rollback, interceptor) {
    const config = { interceptors: interceptor && [interceptor] };
    return this.tryPipe(cents, { through: [tap('take', { rollback }), 'ship'], config });
  }
  async take(cents) {
    this.paid += cents;
  }
  async giveBack() {
    this.paid = 0;
  }
  ship(cents) {
    return cents > 500 ? refuse({ code: 'too-dear' }) : 'parcel';
  }
}

const balances = (rollback) =>
  failEachStep(async ({ interceptor, failing }) => {
    const till = new Till();
    const outcome = await till.sell(450, rollback, interceptor);
    (failing ? assertFailed : assertSucceeded)(outcome);
    assert.equal(till.paid, failing ? 0 : 450);
  });

module.exports = (test) => {
  test('the kit proves a rollback, and misses it when it is gone', async () => {
    assert.equal((await balances('giveBack')).join(), 'take,ship');
    await assert.rejects(balances(undefined), /1 of 2 failing steps:\n {2}ship: /);
  });

  test('the kit tells failures apart', async () => {
    const refused = await new Till().sell(900);
    assertFailed(refused, { method: 'ship', refusal: { code: 'too-dear' } });
    assert.throws(() => assertSucceeded(refused), /was refused at ship/);
    assertFailed(await new Pipe().tryPipe('missing.txt', [readFile]), { error: Error });
  });
};
