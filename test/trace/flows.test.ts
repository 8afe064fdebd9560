import { expect } from 'chai';
import { flow, keep, pipeline, refuse, step, tap } from '../../src/index.js';
import { createTrace, toMermaid } from '../../src/trace/index.js';
import { sleep } from '../support/flows.js';
import { host, throwing } from '../support/helpers.js';

describe('a trace of a flow', () => {
  const named = (name, wait, rollback) => step(() => sleep(wait), { name, rollback });
  const branch = (name, wait) => pipeline([named('first', wait), named('second', wait)], { name });
  const complete = async (_subject, run) => {
    await Promise.all(
      [1, 2].map((n) => host.pipe(n, { through: [branch(`branch${n}`, n)], within: run })),
    );
    await run.step('charge', () => {}, { rollback: throwing('no refund') });
    return refuse('no-stock');
  };
  const through = [named('hold', 0, () => {}), flow(complete)];

  it('keeps steps that run side by side under their holders, and shows rollbacks', async () => {
    const trace = createTrace();
    await host.tryPipe(1, { through, config: { interceptors: [trace.interceptor] } });
    const rows = String(trace)
      .split('\n')
      .slice(1)
      .map((line) => line.split(/ {2,}/, 2).join(' '));
    expect(rows).to.deep.equal([
      'hold ✓ succeeded',
      'complete ⊘ refused',
      'complete > branch1 ✓ succeeded',
      'complete > branch1 > first ✓ succeeded',
      'complete > branch1 > second ✓ succeeded',
      'complete > branch2 ✓ succeeded',
      'complete > branch2 > first ✓ succeeded',
      'complete > branch2 > second ✓ succeeded',
      'complete > charge ✓ succeeded',
      'complete > charge ✗ undo failed',
      'hold ↶ undone',
    ]);
  });

  it('leaves rollbacks out of the records, and out of what other interceptors see', async () => {
    const trace = createTrace();
    const seen = [];
    const other = (...args) => (seen.push([args.length, Reflect.ownKeys(args[0])]), args[1]());
    await host.tryPipe(1, { through, config: { interceptors: [trace.interceptor, other] } });
    expect(trace.records.map(({ name }) => name).join()).to.equal(
      'hold,complete,branch1,first,branch2,first,second,second,charge',
    );
    expect(trace.records[1].status).to.equal('refused');
    expect(seen).to.deep.equal(new Array(9).fill([2, ['method', 'path', 'subject']]));
  });

  it('is drawn as one node, and a keep with its key as text', () => {
    expect(
      toMermaid(pipeline([keep('a"b', String, { retry: 2 }), tap(flow(complete))])).split('\n'),
    ).to.include.members([
      '  s0["String<br>keep a#34;b, retry 2"]',
      '  s1["complete<br>tap, flow"]',
    ]);
  });
});
