import { expect } from 'chai';
import { host, throwing, thrownBy } from '../support/helpers.js';

function described(subject, config?) {
  const error = thrownBy(() =>
    host.pipe(subject, { through: [(same) => same, throwing('x')], config }),
  );
  expect(error.subject === subject).to.equal(true);
  return /^x \[method: explode, subject: (.*)\]$/.exec(error.message)[1];
}

describe("a subject's description", () => {
  class Order {
    id = 1;
    total = 2;
  }
  class Rows {
    cursor = 0;
    async *[Symbol.asyncIterator]() {}
  }
  const cyclic = {};
  cyclic.self = cyclic;
  const revocable = Proxy.revocable({}, {});
  revocable.revoke();

  for (const [subject, description] of [
    ['secret', 'string'],
    [12n, 'bigint'],
    [null, 'null'],
    [undefined, 'undefined'],
    [() => 1, 'function'],
    [new Order(), 'Order {id, total}'],
    [new Map([['secret', 1]]), 'Map'],
    [new String('secret'), 'String'],
    [new Rows(), 'Rows'],
    [cyclic, 'Object {self}'],
    [Object.assign(Object.create(null), { a: 1 }), 'Object {a}'],
    [{ a: 1, b: 1, c: 1, d: 1, e: 1, f: 1 }, 'Object {a, b, c, d, e, …}'],
    [{ 'a\n    at forged': 1 }, 'Object {…}'],
    [{ id: 1, ['k'.repeat(1e6)]: 1 }, 'Object {id, …}'],
    [new Uint8Array(1e8), 'Uint8Array'],
    [revocable.proxy, 'object'],
  ]) {
    it(`can be ${description}`, () => expect(described(subject)).to.equal(description));
  }

  it("does not list an array's elements", () => {
    expect(described(new Proxy([1], { ownKeys: throwing('listed') }))).to.equal('Array');
  });

  it('runs no getter', () => {
    const ran = [];
    const spy = (key) => ({ get: () => ran.push(key), enumerable: true, configurable: true });
    class Sly {}
    Object.defineProperty(Sly, 'name', spy('name'));
    const subject = new Sly();
    for (const key of ['total', 'constructor', Symbol.toStringTag]) {
      Object.defineProperty(subject, key, spy(key));
    }
    expect(described(subject)).to.equal('Object {total, constructor}');
    expect(ran).to.deep.equal([]);
  });

  it('comes from describeSubject, unless that throws', () => {
    expect(described({ id: 7 }, { describeSubject: ({ id }) => `#${id}` })).to.equal('#7');
    expect(described(null, { describeSubject: ({ id }) => id })).to.equal(
      'null (describeSubject threw)',
    );
  });
});
