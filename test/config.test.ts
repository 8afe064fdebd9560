import { expect } from 'chai';
import { Pipe, PipeConfig } from '../src/index.js';
import { expectMistake, host, throwing, thrownBy } from './support/helpers.js';

describe('PipeConfig', () => {
  it('has readable defaults', () => {
    const { describeSubject, ...rest } = new PipeConfig();
    expect(describeSubject({ id: 1 })).to.equal('Object {id}');
    expect(rest).to.deep.equal({
      stopOn: false,
      skipOn: false,
      errorHandlers: [],
      raiseOnError: true,
      returnOnError: undefined,
      wrapErrors: true,
      errorNamespace: undefined,
      interceptors: [],
    });
  });

  it('cannot be changed, even through the array it was given', () => {
    const errorHandlers = [Boolean];
    const config = new PipeConfig({ errorHandlers });
    errorHandlers.push(String);
    expect(config.errorHandlers).to.deep.equal([Boolean]);
    expect(() => (config.stopOn = true)).to.throw(TypeError);
    expect(() => config.errorHandlers.push(String)).to.throw(TypeError);
  });

  it('makes new configs', () => {
    const first = new PipeConfig({ errorNamespace: 'A', errorHandlers: [Boolean] });
    const second = first.with({ stopOn: true }).withErrorHandler(String);
    expect(second).to.be.instanceOf(PipeConfig);
    expect(second).to.deep.include({
      errorNamespace: 'A',
      stopOn: true,
      errorHandlers: [Boolean, String],
    });
    expect(first).to.deep.include({ stopOn: false, errorHandlers: [Boolean] });
  });

  const BAD = [
    [{ stopon: true }, 'no option "stopon". Did you mean "stopOn"? Its options are stopOn, skipOn'],
    [{ stopOn: 'yes' }, '"stopOn" of PipeConfig must be a boolean or a function; got "yes"'],
    [{ skipOn: null }, /"skipOn".*got null/],
    [{ errorHandlers: Boolean }, /"errorHandlers".*an array of functions; got function/],
    [{ errorHandlers: [undefined] }, 'an array of functions'],
    [{ errorHandlers: new Array(1) }, 'an array of functions'],
    [{ raiseOnError: 0 }, /"raiseOnError".*a boolean; got 0/],
    [{ returnOnError: true }, /"returnOnError".*a function; got true/],
    [{ wrapErrors: 1 }, '"wrapErrors"'],
    [{ errorNamespace: Error }, /"errorNamespace".*a string/],
    [{ describeSubject: '' }, /"describeSubject".*got ""/],
    [{ interceptors: {} }, '"interceptors"'],
    [null, 'a plain object; got null'],
    [[], 'a plain object; got Array'],
    [Promise.resolve({}), 'a plain object; got Promise'],
  ];
  for (const [config, message] of BAD) {
    it(`refuses, wherever it is given: ${message}`, () => {
      expectMistake(() => new PipeConfig(config), message);
      expectMistake(() => new PipeConfig().with(config), message);
      expectMistake(() => host.pipe(1, { through: [], config }), message);
      expectMistake(() => Object.assign(new Pipe(), { pipeConfig: config }).pipe(1, []), message);
    });
  }

  it('refuses a handler that is no function', () => {
    expectMistake(() => new PipeConfig().withErrorHandler('log'), 'an array of functions');
  });
});

describe('layers of settings', () => {
  class Service extends Pipe {
    static pipeConfig = { errorNamespace: 'Class', describeSubject: () => 'class' };
  }
  const wording = (service, config?) => {
    const error = thrownBy(() => service.pipe(1, { through: [throwing('x')], config }));
    return [error.name, /subject: (\w+)/.exec(error.message)[1]];
  };

  it("go key by key: the class's, the instance's, the call's", () => {
    const service = new Service();
    expect(wording(service)).to.deep.equal(['Class.ReducerError', 'class']);
    service.pipeConfig = { errorNamespace: 'Instance' };
    expect(wording(service)).to.deep.equal(['Instance.ReducerError', 'class']);
    expect(wording(service, { describeSubject: () => 'call' })).to.deep.equal([
      'Instance.ReducerError',
      'call',
    ]);
  });

  it('let a PipeConfig set every key', () => {
    expect(wording(new Service(), new PipeConfig())).to.deep.equal(['ReducerError', 'number']);
  });

  it('take undefined as absent, and an object with no prototype as plain', () => {
    const config = Object.assign(Object.create(null), { errorNamespace: undefined });
    expect(wording(new Service(), config)).to.deep.equal(['Class.ReducerError', 'class']);
  });

  it("read a getter at each call, and inherit the class's", () => {
    let calls = 0;
    class Counting extends Service {
      get pipeConfig() {
        return { errorNamespace: `Call${++calls}` };
      }
    }
    const service = new Counting();
    expect(wording(service)).to.deep.equal(['Call1.ReducerError', 'class']);
    expect(wording(service)).to.deep.equal(['Call2.ReducerError', 'class']);
  });

  it('say that a method should be a getter', () => {
    class OfInstance extends Pipe {
      pipeConfig() {}
    }
    class OfClass extends Pipe {
      static pipeConfig() {}
    }
    for (const service of [new OfInstance(), new OfClass()])
      expectMistake(() => service.pipe(1, [String]), 'get pipeConfig()');
  });
});
