import { expect } from 'chai';
import { halt, IterationError, pipeline, ReducerError } from '../../src/index.js';
import { expectMistake, host, journal, throwing } from '../support/helpers.js';

const inc = (n) => n + 1;
const original = new Error('no');
const explode = throwing(original);

describe('an Outcome', () => {
  it('tells of a success, in the timing of the steps', async () => {
    const succeeded = { status: 'succeeded', value: 2, errors: [] };
    expect(host.tryPipe(1, [inc])).to.deep.equal(succeeded);
    expect(await host.tryPipe(1, [async (n) => n + 1])).to.deep.equal(succeeded);
  });

  it('tells of a stop, with the step that did not run', () => {
    expect(
      host.tryPipe(1, { through: [inc, explode], config: { stopOn: (n) => n === 2 } }),
    ).to.deep.equal({
      status: 'halted',
      value: 2,
      method: 'explode',
      errors: [],
    });
  });

  for (const raiseOnError of [true, false]) {
    it(`tells of a failure after the handlers, with raiseOnError ${raiseOnError}`, () => {
      const { log, config } = journal();
      const { error, ...rest } = host.tryPipe(1, {
        through: [explode],
        config: { ...config, raiseOnError },
      });
      expect(rest).to.deep.equal({
        status: 'failed',
        method: 'explode',
        message: 'no',
        errors: [],
      });
      expect(error).to.be.instanceOf(ReducerError);
      expect(log).to.deep.equal(['heard no at explode']);
    });
  }

  it('holds the error as it would be thrown', () => {
    const config = { wrapErrors: false };
    expect(host.tryPipe(1, { through: [explode], config })).to.include({
      error: original,
      method: 'explode',
    });
    const outcomes = host.tryPipeEach([0, 1, 0], [(n) => n && explode()]);
    expect(outcomes.map(({ status }) => status)).to.deep.equal([
      'succeeded',
      'failed',
      'succeeded',
    ]);
    expect(outcomes[1].error).to.be.instanceOf(IterationError).and.include({ index: 1 });
  });

  it('is no place for a mistake in the program', () => {
    const through = [(n) => host.pipe(n, ['nope'])];
    expectMistake(() => host.tryPipe(1, through), 'nope');
    expectMistake(() => host.tryPipeEach([1], through), 'nope');
  });
});

describe('halt', () => {
  it('ends the run with its value and message', async () => {
    const guard = async () => halt('early', 'why');
    expect(await host.pipe(1, [guard, explode])).to.equal('early');
    expect(await host.tryPipe(1, [guard, explode])).to.deep.equal({
      status: 'halted',
      value: 'early',
      method: 'guard',
      message: 'why',
      errors: [],
    });
    expect(host.pipeEach([0, 1], [(n) => n || halt(), inc])).to.deep.equal([undefined, 2]);
  });

  it('ends the lists that hold its own, which stopOn does not', () => {
    const halting = pipeline([pipeline([() => halt(10, 'why')]), explode], { name: 'inner' });
    expect(host.tryPipe(1, [halting, inc])).to.include({
      status: 'halted',
      value: 10,
      method: 'inner',
      message: 'why',
    });
    const stopping = pipeline([explode], { config: { stopOn: true } });
    expect(host.tryPipe(1, [stopping, inc])).to.include({ status: 'succeeded', value: 2 });
  });

  it('does not reach past a step that runs a pipe of its own', () => {
    expect(host.pipe(1, [(n) => host.pipe(n, [() => halt(10)]), inc])).to.equal(11);
  });
});
