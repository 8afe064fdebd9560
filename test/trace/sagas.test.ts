import { expect } from 'chai';
import { journal } from '../../src/durable/index.js';
import { flow, pipeline, step, tap } from '../../src/index.js';
import { createTrace, toMermaid } from '../../src/trace/index.js';
import { host, throwing } from '../support/helpers.js';

const idle = () => {};
const named = (name, options?, work = idle) => step(work, { name, ...options });
const explode = throwing(new Error('down'));
const hang = () => new Promise(idle);

async function rowsOf(through, options?) {
  const trace = createTrace();
  await host.tryPipe(1, { through, config: { interceptors: [trace.interceptor] }, ...options });
  const [, ...rows] = String(trace).split('\n');
  return rows.map((row) => row.split(/ {2,}/, 2).join(': '));
}

describe('the trace of a saga', () => {
  it('shows clean-ups, and each attempt at a rollback', async () => {
    const action = (_result, _subject, { attempt }) => attempt < 3 && explode();
    const rows = await rowsOf([
      named('lock', { cleanup: idle }),
      named('open', { cleanup: { action: explode, retry: 2 } }),
      named('charge', { rollback: { action, retry: 5 } }),
      explode,
    ]);
    expect(rows.slice(4)).to.deep.equal([
      'charge: ✗ undo failed',
      'charge: ✗ undo failed, attempt 2',
      'charge: ↶ undone, attempt 3',
      'open: ✗ clean-up failed',
      'open: ✗ clean-up failed, attempt 2',
      'lock: ○ cleaned up',
    ]);
  });

  for (const [where, optionsOf] of Object.entries({
    'in a list': () => ({}),
    'on a journal': () => ({ journal: journal((_key, work) => work()) }),
  })) {
    it(`marks the point of no return, and not what holds it, ${where}`, async () => {
      const inner = pipeline([tap(named('save', { irreversible: true }))], { name: 'inner' });
      expect(await rowsOf([inner, explode], optionsOf())).to.deep.equal([
        'inner: ✓ succeeded',
        'inner > save: ✓ succeeded, point of no return',
        'explode: ✗ failed',
      ]);
    });
  }

  it('marks no step that has not happened', async () => {
    const steps = [
      named('skip', { irreversible: true, skipOn: true }),
      named('save', { irreversible: true }, explode),
    ];
    expect(await rowsOf(steps)).to.deep.equal(['skip: - skipped', 'save: ✗ failed']);
  });

  it('marks a step that timed out, unless its flow decides to undo', async () => {
    const save = (run) => run.step('save', hang, { irreversible: true, timeout: 1 });
    const lastRow = async (body) => (await rowsOf([step(flow(body), { name: 'pay' })])).at(-1);
    expect(await lastRow((_order, run) => save(run))).to.equal(
      'pay > save: ✗ failed, point of no return',
    );
    expect(await lastRow((_order, run) => save(run).catch(explode))).to.equal(
      'pay > save: ✗ failed',
    );
  });
});

describe('the diagram of a saga', () => {
  it('shows clean-ups, the policies of a rollback, retries by the clock and the point of no return', () => {
    const rollback = { action: idle, retry: 5, timeout: 50, evenIfFailed: true };
    const saga = pipeline([
      named('lock', { cleanup: idle }),
      named('open', { cleanup: { action: idle, evenIfFailed: false } }),
      named('charge', { retry: { maxTime: 900, delay: 5 }, rollback }),
      named('save', { retry: { attempts: 2, maxTime: 900 }, irreversible: true }),
    ]);
    expect(toMermaid(saga).split('\n').slice(1, -1)).to.deep.equal([
      '  s0["lock<br>cleanup"]',
      '  s1["open<br>cleanup"]',
      '  s2["charge<br>retry within 900 ms, rollback (retry 5, timeout 50 ms, evenIfFailed)"]',
      '  s3["save<br>retry 2 within 900 ms, point of no return"]',
    ]);
  });
});
