import { expect } from 'chai';
import { fail, halt, Operation } from '../../src/index.js';
import { expectMistake, host, rejectionOf, throwing } from '../support/helpers.js';

class FindDate extends Operation {
  execute(text) {
    return /\d{4}-\d\d-\d\d/.exec(text)?.[0];
  }
}

class Indent extends Operation {
  constructor({ indent = 2 } = {}) {
    super();
    this.indent = indent;
  }
  execute(text) {
    return ' '.repeat(this.indent) + text;
  }
}

const DateParser = Operation.compose([FindDate, (text) => text && new Date(text)]);

class StrictDateParser extends DateParser {
  after({ value }) {
    if (!value) fail('no date');
  }
}

class LenientDateParser extends DateParser {
  after({ value }) {
    if (!value) return halt(new Date(0), 'no date');
  }
}

describe('a composed operation', () => {
  it('takes classes, configured instances, functions and other composed operations', async () => {
    const Inner = Operation.compose([Indent, new Indent({ indent: 4 })]);
    expect(
      await Operation.compose([FindDate, Inner, JSON.stringify]).run('on 2001-02-03'),
    ).to.equal('"      2001-02-03"');
    expect(new Inner()).to.be.instanceOf(Operation);
  });

  it('can be extended with hooks', async () => {
    for (const Parser of [DateParser, StrictDateParser, LenientDateParser]) {
      expect(await Parser.run('on 2001-02-03')).to.deep.equal(new Date('2001-02-03'));
    }
    expect(await DateParser.tryRun('never')).to.include({ status: 'succeeded', value: undefined });
    expect(await StrictDateParser.tryRun('never')).to.include({
      status: 'failed',
      message: 'no date',
    });
    expect(await LenientDateParser.tryRun('never')).to.deep.include({
      status: 'halted',
      value: new Date(0),
    });
  });

  it('fails with the same error and message as an operation inside it', async () => {
    const Outer = Operation.compose([Operation.compose([StrictDateParser]), throwing('ran')]);
    const { error, message } = await Outer.tryRun('never');
    expect([error.name, error.message, message]).to.deep.equal([
      'OperationError',
      'no date',
      'no date',
    ]);
  });

  it('halts when a step inside it does', async () => {
    const Outer = Operation.compose([Operation.compose([LenientDateParser]), throwing('ran')]);
    expect(await Outer.tryRun('never')).to.deep.include({
      status: 'halted',
      value: new Date(0),
      message: 'no date',
    });
  });

  it('undoes its steps when one of them, its own hook or a later step fails', async () => {
    const undone = [];
    const undoable = (name) => Object.assign(new Indent(), { rollback: () => undone.push(name) });
    const Pair = Operation.compose([undoable('a'), undoable('b')]);
    class Refusing extends Pair {
      after = throwing('no');
      rollback = () => undone.push('own');
    }
    await Operation.compose([Pair, throwing('no')]).tryRun('');
    await Refusing.tryRun('');
    await host.tryPipe('', [Pair, throwing('no')]);
    expect(undone.join(' ')).to.equal('b a own b a b a');
  });

  it('lets a subclass wrap execute, if it passes the context on', async () => {
    class Trimming extends Operation.compose([Indent]) {
      execute(text, context) {
        return super.execute(text.trim(), text === 'forget' ? undefined : context);
      }
    }
    expect(await Trimming.run(' a ')).to.equal('  a');
    expect((await rejectionOf(Trimming.run('forget'))).message).to.include('needs the context');
  });

  it('shows a mistake in its list at once', () => {
    expectMistake(() => Operation.compose(FindDate), 'an array of steps');
    expectMistake(() => Operation.compose([FindDate, 42]), 'A step must be');
  });
});
