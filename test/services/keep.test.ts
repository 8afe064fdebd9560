import { expect } from 'chai';
import ts from 'typescript';
import { keep } from '../../src/index.js';
import { engineBy } from '../durable/engines.js';
import { expectMistake, host, rejectionOf, throwing } from '../support/helpers.js';

class Signup {
  constructor(email) {
    this.email = email;
  }
  get domain() {
    return this.email.split('@')[1];
  }
  set user(_user) {
    throw new Error('assigned');
  }
}

describe('keep on an instance', () => {
  it('gives a copy of the same class, with every own property and the key', () => {
    const tag = Symbol();
    const form = Object.defineProperty(new Signup('a@b.c'), 'hidden', { value: 1 });
    Object.freeze(Object.assign(form, { [tag]: 2 }));
    const copy = host.pipe(form, [keep('user', () => 7), keep('email', () => 'x@y.z')]);
    expect(copy).to.be.instanceOf(Signup);
    expect(Object.entries(copy)).to.deep.equal([
      ['email', 'x@y.z'],
      ['user', 7],
    ]);
    expect([copy.domain, copy.hidden, copy[tag], form.email]).to.deep.equal(['y.z', 1, 2, 'a@b.c']);
    copy.hidden = 3;
    expect([copy.hidden, form.hidden]).to.deep.equal([3, 1]);
  });

  it('defines any key', () => {
    const copy = host.pipe(new Signup(''), [keep('__proto__', () => ({ isAdmin: true }))]);
    expect([copy instanceof Signup, copy.isAdmin]).to.deep.equal([true, undefined]);
  });

  it('copies an error', () => {
    const error = new RangeError('far');
    const copy = host.pipe(error, [keep('seen', () => true)]);
    expect([String(copy), copy.stack, copy.seen]).to.deep.equal([String(error), error.stack, true]);
  });

  it('refuses state that no copy would have, before the step runs', () => {
    const source = '(class Money { #cents = 1; get cents() { return this.#cents; } })';
    const [Money, Compiled] = ['ES2022', 'ES2020'].map((target) =>
      (0, eval)(ts.transpile(source, { target })),
    );
    const subjects = [
      ...[new Money(), new Compiled(), new (class extends Money {})()],
      ...[new (class extends Map {})(), new Set(), new Date(), /a/, Buffer.alloc(1), () => 1],
      ...[new URL('https://example.com'), (function* () {})()],
    ];
    for (const subject of subjects)
      expectMistake(() => host.pipe(subject, [keep('a', throwing('ran'))]), 'in a plain object');
  });

  it("is replayed from a journal that has the instance's class", async () => {
    let calls = 0;
    const engine = engineBy();
    const through = [keep('user', () => ++calls), (form) => [form.domain, form.user]];
    const run = (journal) => host.pipe(new Signup('a@b.c'), { through, journal });
    await rejectionOf(run(engine.life({ at: 2, when: 'before', classes: [Signup] }).journal));
    expect(await run(engine.journal({ classes: [Signup] }))).to.deep.equal(['b.c', 1]);
    const { message } = await rejectionOf(run(engineBy().journal()));
    expect(message).to.match(/Signup.* not among the journal's "classes"/);
  });
});
