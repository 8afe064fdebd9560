import { expect } from 'chai';
import { around, flow, Operation, pipeline, PipeUsageError, step } from '../../src/index.js';
import { assertFailed, assertSucceeded, failEachStep } from '../../src/testing/index.js';
import { host, nextTurn, rejectionOf } from '../support/helpers.js';

const named = (name, options?) => step((subject) => subject, { name, ...options });
const withIt = (interceptor) => ({ config: { interceptors: [interceptor] } });

/** The paths that are tried on a list, each of which must be where the run then fails. */
async function triedOn(through) {
  const tried = await failEachStep(async ({ interceptor, failing }) => {
    const outcome = await host.tryPipe(1, { through, ...withIt(interceptor) });
    if (failing) assertFailed(outcome, { method: failing.at(-1) });
    else assertSucceeded(outcome);
    expect(outcome.error?.path).to.deep.equal(failing);
  });
  return tried.map((path) => path.join(' > '));
}

describe('failEachStep', () => {
  it('tries the innermost steps that ran, and no holder', async () => {
    const inner = pipeline([named('b'), named('skipped', { skipOn: true })], { name: 'inner' });
    const idle = flow(function idle() {});
    const lock = around(function lock(_subject, next) {
      return next();
    });
    expect(await triedOn([named('a', { retry: 3 }), lock, inner, idle])).to.deep.equal([
      'a',
      'lock',
      'inner > b',
      'idle',
    ]);
  });

  it('tells a name with a separator in it from a path', async () => {
    const tried = await triedOn([named('a > b'), pipeline([named('b')], { name: 'a' })]);
    expect(tried).to.deep.equal(['a > b', 'a > b']);
  });

  it("goes into an operation's hooks and steps", async () => {
    class Pay extends Operation {
      before() {}
      execute(_input, run) {
        return run.step('charge', () => 1);
      }
    }
    const tried = await failEachStep(({ interceptor }) =>
      host.tryPipe(1, { through: [Pay], ...withIt(interceptor) }),
    );
    expect(tried.map((path) => path.at(-1))).to.deep.equal(['before', 'charge']);
  });

  it('fails each turn of a loop, and only that, however the steps beside it interleave', async () => {
    const ends = [];
    await failEachStep(async ({ interceptor, failing }) => {
      const done = [];
      async function fill(_subject, run) {
        const branch = async (name, isSlow) => {
          for (const turn of [1, 2]) {
            if (isSlow) await nextTurn();
            await run.step(name, () => done.push(name + turn)).catch(() => {});
          }
        };
        await Promise.all([branch('a', !!failing), branch('b', !failing)]);
      }
      await host.pipe(1, { through: [flow(fill)], ...withIt(interceptor) });
      ends.push(done.sort().join(' '));
    });
    expect(ends).to.deep.equal(['a1 a2 b1 b2', 'a2 b1 b2', 'a1 b1 b2', 'a1 a2 b2', 'a1 a2 b1']);
  });

  it('keeps the timing of the step that it fails', async () => {
    const timings = [];
    await failEachStep(async ({ interceptor, failing }) => {
      const through = [named('now'), step((n) => Promise.resolve(n), { name: 'later' })];
      const outcome = host.tryPipe(1, { through, ...withIt(interceptor) });
      timings.push(`${failing} ${outcome instanceof Promise}`);
      await outcome;
    });
    expect(timings).to.deep.equal(['undefined true', 'now false', 'later true']);
  });

  it('tries them all, and lists those for which the scenario threw', async () => {
    const error = await rejectionOf(
      failEachStep(async ({ interceptor, failing }) => {
        let held = 0;
        async function fill(_subject, run) {
          for (let turn = 0; turn < 2; turn++) await run.step('hold', () => held++);
          await run.step('pay', () => {});
        }
        await host.tryPipe(1, { through: [flow(fill)], ...withIt(interceptor) });
        if (failing && held) throw new RangeError(`${held}\n  held`);
      }),
    );
    expect(error.message.split('\n')).to.deep.equal([
      'The scenario does not hold for 2 of 3 failing steps:',
      '  fill > hold (turn 2): 1 held',
      '  fill > pay: 2 held',
    ]);
    expect(error.errors.map(({ name }) => name)).to.deep.equal(['RangeError', 'RangeError']);
    expect(error.cause).to.equal(error.errors[0]);
  });

  it('does not pass a step that it could not reach again', async () => {
    for (const check of [() => {}, assertFailed]) {
      let isDone = false;
      const once = step(() => (isDone = true), { name: 'once', skipOn: () => isDone });
      const error = await rejectionOf(
        failEachStep(({ interceptor, failing }) => {
          const outcome = host.tryPipe(1, { through: [once], ...withIt(interceptor) });
          if (failing) check(outcome);
        }),
      );
      expect(error.message).to.include('once: the run never reached this step');
    }
  });

  it('throws what the scenario throws when no step fails', async () => {
    const broken = new Error('broken');
    expect(await rejectionOf(failEachStep(() => Promise.reject(broken)))).to.equal(broken);
  });

  for (const [message, scenario] of Object.entries({
    'saw no step': () => host.pipe(1, [String]),
    'ended during nextTurn. Await the run': ({ interceptor }) => {
      host.pipe(1, { through: [nextTurn], ...withIt(interceptor) });
    },
    'must be a function': undefined,
  })) {
    it(`refuses a scenario that proves nothing: ${message}`, async () => {
      const error = await rejectionOf(failEachStep(scenario));
      expect(error).to.be.instanceOf(PipeUsageError);
      expect(error.message).to.include(message);
    });
  }
});
