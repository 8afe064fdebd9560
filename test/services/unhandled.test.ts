import { readdirSync, readFileSync } from 'node:fs';
import { expect } from 'chai';
import { flow, Operation, originalError, setUnhandledErrorHandler, step } from '../../src/index.js';
import { expectMistake, host, loggedBy, rejectionOf, throwing } from '../support/helpers.js';

const lost = new Error('lost');
const undone = step(String, { rollback: throwing(lost) });
const swallow = () =>
  host.pipe(1, {
    through: [undone, throwing('no')],
    config: { raiseOnError: false },
  });

describe('setUnhandledErrorHandler', () => {
  afterEach(() => setUnhandledErrorHandler(undefined));

  const unclosable = {
    [Symbol.iterator]: () => ({ next: () => ({ value: 1 }), return: throwing(lost) }),
  };
  const lateHook = Object.assign(new Operation(), { execute: String, succeeded: throwing(lost) });
  for (const [what, cause] of Object.entries({
    'a rollback behind a swallowed error': swallow,
    "a handler's promise in a synchronous run": () =>
      host.tryPipe(1, {
        through: [throwing('no')],
        config: { errorHandlers: [() => Promise.reject(lost)] },
      }),
    'a source that cannot be closed': () =>
      rejectionOf(host.pipeEach(unclosable, [flow(throwing('no'))])),
    "an operation's late hook": () => lateHook.run(1),
  })) {
    it(`takes the error of ${what}, in place of the console`, async () => {
      expect((await loggedBy(cause)).map(originalError)).to.deep.equal([lost]);
      const taken = [];
      setUnhandledErrorHandler((...args) => taken.push(args.map(originalError)));
      expect([await loggedBy(cause), taken]).to.deep.equal([[], [[lost]]]);
    });
  }

  it('is not given what an error handler hears', () => {
    const heard = [];
    setUnhandledErrorHandler(() => heard.push('unhandled'));
    const config = { raiseOnError: false, errorHandlers: [(error) => heard.push(error)] };
    host.pipe(1, { through: [undone, throwing('no')], config });
    expect(heard).to.have.members([lost, 'no']);
  });

  it('gives way to the console again at undefined', async () => {
    setUnhandledErrorHandler(() => {});
    setUnhandledErrorHandler(undefined);
    expect((await loggedBy(swallow)).map(originalError)).to.deep.equal([lost]);
  });

  for (const handler of [throwing('broken'), async () => throwing('broken')()]) {
    it(`sends both errors to the console if it ${handler.name ? 'throws' : 'rejects'}`, async () => {
      setUnhandledErrorHandler(handler);
      expect((await loggedBy(swallow)).map(originalError)).to.deep.equal([lost, 'broken']);
    });
  }

  it('is not called inside itself, if its own run leaves such an error', async () => {
    let calls = 0;
    setUnhandledErrorHandler(() => (calls++, swallow()));
    const logged = await loggedBy(swallow);
    expect([calls, logged.map(originalError)]).to.deep.equal([1, [lost]]);
  });

  it('refuses anything but a function', () => {
    for (const wrong of [null, console, 'log'])
      expectMistake(() => setUnhandledErrorHandler(wrong), 'a function or undefined');
  });

  it('serves every entry point, as no other file writes to the console', () => {
    const writers = readdirSync('src', { recursive: true }).filter(
      (path) =>
        /\.c?ts$/.test(path) &&
        /^(?!\s*(\*|\/\/)).*\bconsole\./m.test(readFileSync(`src/${path}`, 'utf8')),
    );
    expect(writers).to.deep.equal(['common/errors/last-resort.ts']);
  });
});
