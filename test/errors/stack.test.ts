import { expect } from 'chai';
import { Pipe } from '../../src/index.js';
import { host, nextTurn, rejectionOf, throwing, thrownBy } from '../support/helpers.js';

const dig = (depth) => [depth ? dig(depth - 1) : JSON.parse('{')];

class Service extends Pipe {
  deep() {
    return dig(30);
  }
  shallow() {
    throw new Error('no');
  }
  async later() {
    await nextTurn();
    throw new Error('no');
  }
  fromTimer() {
    return new Promise((_resolve, reject) =>
      setImmediate(function timerFired() {
        reject(new Error('no'));
      }),
    );
  }
  caller(method, ...args) {
    this[method](...args); // Not a tail call, of which Bun and Safari keep no frame.
  }
  async asyncCaller(method, ...args) {
    return await this[method](...args);
  }
}

describe("an error's stack", () => {
  const service = new Service();
  const inOrder = (...frames) =>
    new RegExp(frames.map((frame) => `\\n +at .*${frame}`).join('[^]*'));

  for (const [method, subject] of [
    ['pipe', 1],
    ['pipeEach', [1]],
  ]) {
    it(`leads from the throw to the caller of ${method}`, () => {
      const stackOf = (options) => thrownBy(() => service.caller(method, subject, options)).stack;
      expect(stackOf(['shallow'])).to.match(inOrder('shallow', 'caller'));
      expect(stackOf(['deep'])).to.match(inOrder('dig', 'caller'));
      expect(stackOf([throwing('text')])).to.match(inOrder('caller'));
      const config = { errorHandlers: [service.shallow] };
      expect(stackOf({ through: ['deep'], config })).to.match(inOrder('shallow', 'caller'));
    });

    it(`does so across awaits, for ${method}`, async () => {
      const stackOf = async (through) =>
        (await rejectionOf(service.asyncCaller(method, subject, through))).stack;
      expect(await stackOf(['later'])).to.match(inOrder('later', 'asyncCaller'));
      expect(await stackOf(['fromTimer'])).to.match(inOrder('timerFired', 'asyncCaller'));
    });
  }

  it('shows the message and the caller once', () => {
    const thrown = new Error('first\n    at not a frame');
    const { stack } = thrownBy(() => service.caller('pipe', 1, [throwing(thrown)]));
    expect(stack.match(/not a frame|\bcaller/g)).to.deep.equal(['not a frame', 'caller']);
  });

  it('has none of our frames', () => {
    const { stack } = thrownBy(() => service.caller('pipeEach', [1], ['shallow']));
    expect(stack)
      .to.match(/shallow.*\n(.*(Generator|<anonymous>).*\n)*.*caller/)
      .and.not.match(/\/(src|dist)\//);
  });

  it("has no frame of a built-in function that we called, and keeps those of the user's calls", () => {
    const { stack } = thrownBy(() => host.pipeEach(['{'], [(text) => [text].map(JSON.parse)]));
    expect(stack).to.match(/\bmap\b/);
    expect(stack).not.to.match(/\.next \(<anonymous>\)/);
  });

  it('can be read and set on a copy that shares its prototype, as loggers make', () => {
    const config = { errorHandlers: [throwing('x')] };
    const error = thrownBy(() => service.pipe(1, { through: ['shallow'], config }));
    const copy = Object.assign(Object.create(Object.getPrototypeOf(error)), error);
    expect([copy.stack, copy.subject, copy.original, copy.stepError]).to.deep.equal([
      'HandlerError',
      undefined,
      undefined,
      undefined,
    ]);
    copy.stack = error.stack;
    expect(copy.stack).to.equal(error.stack);
  });

  it('can be replaced, as test runners do', () => {
    const error = thrownBy(() => host.pipe(1, [throwing('x')]));
    error.stack = 'trimmed';
    expect(error.stack).to.equal('trimmed');
  });

  it("obeys the program's stackTraceLimit, and leaves it as it was", () => {
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    const error = thrownBy(() => service.pipe(1, ['shallow']));
    const limitAfter = Error.stackTraceLimit;
    Error.stackTraceLimit = stackTraceLimit;
    expect([limitAfter, error.stack]).to.deep.equal([0, String(error)]);
  });
});
