import { inspect } from 'node:util';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { build } from 'esbuild';
import pino from 'pino';
import {
  HandlerError,
  IterationError,
  originalError,
  PipeError,
  ReducerError,
} from '../../src/index.js';
import { expectMistake, host, throwing, thrownBy } from '../support/helpers.js';

class PaymentError extends Error {}
class CardError extends PaymentError {}

const failure = (thrown, config?) =>
  thrownBy(() => host.pipe(1, { through: [throwing(thrown)], config }));

describe('the class of an error', () => {
  it('is a subclass named after the original', () => {
    const error = failure(new CardError('declined'));
    expect(error.constructor).to.equal(ReducerError.of(CardError));
    expect(error.name).to.equal('ReducerError.CardError');
    for (const parent of [PaymentError, Error])
      expect(error).to.be.instanceOf(ReducerError.of(parent));
    for (const parent of [ReducerError, PipeError, Error]) expect(error).to.be.instanceOf(parent);
    expect(error).not.to.be.instanceOf(ReducerError.of(TypeError));
    expect(error).not.to.be.instanceOf(IterationError.of(CardError));
  });

  it('is the same under a namespace, which only names it', () => {
    const error = failure(new TypeError('x'), { errorNamespace: 'Billing' });
    expect(error.constructor).to.equal(ReducerError.of(TypeError));
    expect(error.stack).to.match(/^Billing\.ReducerError\.TypeError: x /);
    expect(failure(new TypeError('x')).name).to.equal('ReducerError.TypeError');
  });

  it('goes by identity, not by name', () => {
    const namesake = class CardError extends Error {};
    expect(failure(new namesake())).not.to.be.instanceOf(ReducerError.of(CardError));
  });

  it("takes its parent's name for an anonymous class", () => {
    expect(failure(new (class extends CardError {})()).name).to.equal('ReducerError.CardError');
  });

  it('follows errors that inherit the old way, or have lost their constructor', () => {
    function Legacy() {}
    Object.setPrototypeOf(Legacy.prototype, RangeError.prototype);
    expect(failure(new Legacy())).to.be.instanceOf(ReducerError.of(RangeError));
    expect(failure(Object.setPrototypeOf(new Error('x'), null)).name).to.equal(
      'ReducerError.Error',
    );
    expect(failure(new DOMException('x')).name).to.equal('ReducerError.DOMException');
  });

  it('can only be asked of an error class', () => {
    for (const wrong of [undefined, 'TypeError', Date, () => 1]) {
      expectMistake(() => HandlerError.of(wrong), 'must be an error class');
    }
  });

  it('keeps its name in a minified bundle', async () => {
    const contents = `import { Pipe } from './src/index.ts';
      try { new Pipe().pipe(1, [() => null.x]); } catch (error) { report(error.name); }`;
    const stdin = { contents, resolveDir: process.cwd() };
    const { outputFiles } = await build({ stdin, bundle: true, minify: true, write: false });
    const names = [];
    runInNewContext(outputFiles[0].text, { report: (name) => names.push(name) });
    expect(names).to.deep.equal(['ReducerError.TypeError']);
  });
});

describe('whatever is thrown', () => {
  const revocable = Proxy.revocable({}, {});
  revocable.revoke();
  const unreadable = Object.defineProperty(new Error(), 'message', { get: throwing('no') });

  for (const [label, thrown, name, text] of [
    ['a string', 'x', 'ReducerError', 'x'],
    ['undefined', undefined, 'ReducerError', 'undefined'],
    ['null', null, 'ReducerError', 'null'],
    ['a symbol', Symbol('s'), 'ReducerError', 'Symbol(s)'],
    ['an object with a message', { message: 'hi' }, 'ReducerError', 'hi'],
    ['any other object', { code: 7 }, 'ReducerError', 'Object {code}'],
    ['a revoked proxy', revocable.proxy, 'ReducerError', 'object'],
    ['a frozen error', Object.freeze(new RangeError('cold')), 'ReducerError.RangeError', 'cold'],
    ['an unreadable error', unreadable, 'ReducerError.Error', 'Error'],
    ['a foreign error', runInNewContext('new TypeError("far")'), 'ReducerError.TypeError', 'far'],
  ]) {
    it(`is the cause, and keeps its text: ${label}`, () => {
      const error = failure(thrown);
      expect(error.cause === thrown && error.original === thrown).to.equal(true);
      expect(error.stack.split('\n')[0]).to.equal(
        `${name}: ${text} [method: explode, subject: number]`,
      );
    });
  }

  it('is an Error to `of`, even from another realm', () => {
    expect(failure(runInNewContext('new TypeError()'))).to.be.instanceOf(ReducerError.of(Error));
  });

  it('lends the wrapper no status or code', () => {
    const upstream = Object.assign(new Error('no'), { status: 401, statusCode: 401, code: 'E' });
    const error = failure(upstream);
    expect([error.status, error.statusCode, error.code]).to.deep.equal([
      undefined,
      undefined,
      undefined,
    ]);
  });
});

describe('nested pipes', () => {
  it('keep the original, its message once, and the path', () => {
    const original = new CardError('declined');
    const pay = (order) => host.pipe(order.total, [throwing(original)]);
    const error = thrownBy(() => host.pipe({ total: 5 }, [pay]));
    expect(error).to.be.instanceOf(ReducerError.of(CardError));
    expect(error).to.deep.include({
      method: 'pay',
      path: ['pay', 'explode'],
      subject: { total: 5 },
    });
    expect(error.message).to.equal('declined [method: pay > explode, subject: Object {total}]');
    expect(error.cause).to.include({ method: 'explode', subject: 5, cause: original });
    expect(originalError(error)).to.equal(original);
    expect(originalError(original)).to.equal(original);
  });
});

describe("the subject's data", () => {
  const subject = { password: 'hunter2' };
  const through = [throwing(new Error('no'))];
  const errors = {
    ReducerError: () => host.pipe(subject, through),
    IterationError: () => host.pipeEach([subject], through),
    HandlerError: () => host.pipe(subject, { through, config: { errorHandlers: through } }),
  };

  for (const [kind, action] of Object.entries(errors)) {
    it(`is on a ${kind}, but in nothing that prints it`, () => {
      const error = thrownBy(action);
      expect(error.subject).to.equal(subject);
      const printed = [
        error.message,
        error.stack,
        JSON.stringify(error),
        inspect({ ...error }),
        inspect(error, { depth: null, showHidden: true }),
      ];
      pino({}, { write: (line) => printed.push(line) }).error(error);
      expect(printed).to.have.length(6);
      for (const text of printed) expect(text).to.include('explode').and.not.include('hunter2');
    });
  }
});
