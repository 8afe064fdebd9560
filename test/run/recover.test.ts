import { expect } from 'chai';
import { HandlerError, IterationError, pipeline, ReducerError } from '../../src/index.js';
import {
  expectMistake,
  host,
  loggedBy,
  nextTurn,
  rejectionOf,
  throwing,
  thrownBy,
} from '../support/helpers.js';

const original = new TypeError('broken');
const explode = throwing(original);
const explodeLater = async () => explode();
const failWith = (config, step = explode) => host.pipe(1, { through: [step], config });

describe('error handlers', () => {
  it('get what was thrown and where', () => {
    const calls = [];
    function handler(...args) {
      calls.push([...args]);
    }
    thrownBy(() => failWith({ errorHandlers: [handler] }));
    expect(calls).to.deep.equal([[original, { method: 'explode', subject: 1 }]]);
  });

  it('are awaited in turn in an asynchronous run', async () => {
    const log = [];
    const errorHandlers = [() => nextTurn().then(() => log.push('slow')), () => log.push('quick')];
    await rejectionOf(failWith({ errorHandlers }, explodeLater));
    expect(log).to.deep.equal(['slow', 'quick']);
  });

  it('are not waited for in a synchronous run, where a rejection goes to the console', async () => {
    const config = { errorHandlers: [() => Promise.reject('late')], raiseOnError: false };
    expect(await loggedBy(() => expect(failWith(config)).to.equal(1))).to.deep.equal(['late']);
  });

  it('give a HandlerError that keeps both errors', async () => {
    const second = new URIError('handler');
    const config = { errorHandlers: [() => Promise.reject(second)], raiseOnError: false };
    const error = await rejectionOf(failWith(config, explodeLater));
    expect(error).to.be.instanceOf(HandlerError.of(URIError));
    expect(error).to.include({
      cause: second,
      stepError: original,
      method: 'explodeLater',
      subject: 1,
    });
  });

  it('raise their error from pipeEach, whatever raiseOnError says', () => {
    const config = { errorHandlers: [throwing('x')], raiseOnError: false };
    const error = thrownBy(() => host.pipeEach([1], { through: [explode], config }));
    expect(error).to.be.instanceOf(IterationError);
    expect(error.cause).to.be.instanceOf(HandlerError);
  });

  it('let a mistake of their own through', () => {
    expectMistake(() => failWith({ errorHandlers: [() => host.pipe(1, ['nope'])] }), 'nope');
  });
});

describe('returnOnError', () => {
  it('is awaited in an asynchronous run', async () => {
    const config = { raiseOnError: false, returnOnError: async (n) => -n };
    expect(await host.pipeEach([1, 2], { through: [explodeLater], config })).to.deep.equal([
      -1, -2,
    ]);
  });

  it('may return undefined', () => {
    expect(failWith({ raiseOnError: false, returnOnError: () => undefined })).to.equal(undefined);
  });

  it('gives a HandlerError when it throws', () => {
    const error = thrownBy(() => failWith({ raiseOnError: false, returnOnError: throwing('x') }));
    expect(error).to.be.instanceOf(HandlerError).and.include({ cause: 'x', stepError: original });
  });
});

describe('wrapErrors', () => {
  it('rethrows what was thrown, after the handlers, also from pipeEach', () => {
    const heard = [];
    const config = { wrapErrors: false, errorHandlers: [(error) => heard.push(error)] };
    expect(thrownBy(() => failWith(config))).to.equal(original);
    expect(thrownBy(() => host.pipeEach([1], { through: [explode], config }))).to.equal(original);
    expect(heard).to.deep.equal([original, original]);
    expect(thrownBy(() => failWith(config, throwing(undefined)))).to.equal(undefined);
  });

  it('decides by the original', async () => {
    const wrapErrors = (error) => !(error instanceof TypeError);
    expect(thrownBy(() => failWith({ wrapErrors }))).to.equal(original);
    expect(thrownBy(() => failWith({ wrapErrors }, throwing('x')))).to.be.instanceOf(ReducerError);
    const later = { wrapErrors: async (error) => wrapErrors(error) };
    expect(await rejectionOf(failWith(later, explodeLater))).to.equal(original);
  });

  it('lets a handler translate an error', () => {
    const config = { wrapErrors: (error) => error !== 404, errorHandlers: [throwing(404)] };
    expect(thrownBy(() => failWith(config))).to.equal(404);
  });

  it('keeps the error when it throws', () => {
    const error = thrownBy(() => failWith({ wrapErrors: throwing('x') }));
    expect(error).to.be.instanceOf(HandlerError).and.include({ cause: 'x', stepError: original });
  });

  it('may not return a promise in a synchronous run', () => {
    expectMistake(
      () => failWith({ wrapErrors: async () => true }),
      'wrapErrors returned a promise',
    );
  });
});

describe('a returnOnError that gives a promise, in a synchronous run', () => {
  const config = { raiseOnError: false, returnOnError: async (n) => `no ${n}` };
  const refuseEven = (n) => (n % 2 ? n : explode());

  it('is waited for, and never becomes a subject', async () => {
    const results = host.pipeEach([1, 2], { through: [refuseEven], config });
    expect(await results).to.deep.equal([1, 'no 2']);
    expect(await host.pipe(2, [pipeline([refuseEven], { config }), String])).to.equal('no 2');
  });

  it('raises a HandlerError if it rejects', async () => {
    const error = await rejectionOf(failWith({ ...config, returnOnError: explodeLater }));
    expect(error).to.be.instanceOf(HandlerError);
  });
});
