import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import * as library from '../../src/index.js';
import { engineBy } from '../durable/engines.js';
import { decoratedShop } from './decorated-shop.js';

const { records, calls } = JSON.parse(readFileSync('test/fixtures/anonymous-1.json', 'utf8'));

describe('a run in flight whose records call its decorated steps anonymous', () => {
  it('goes on from each record, with the same keys', async () => {
    expect(JSON.stringify(records)).to.include('rollback of anonymous');
    const left = [];
    for (let kept = 0; kept <= records.length; kept++) {
      const shop = decoratedShop(library);
      const journal = engineBy('name', new Map(records.slice(0, kept))).journal({ id: 'run' });
      expect((await shop.place(journal)).message).to.equal('declined');
      expect(shop.calls).to.deep.equal(calls.slice(calls.length - shop.calls.length));
      left.push(shop.calls.length);
    }
    expect([...new Set(left)]).to.deep.equal([...calls.keys(), calls.length].reverse());
  });

  it('has their names in its errors', async () => {
    const { error } = await decoratedShop(library).place(engineBy().journal());
    expect(error.path).to.deep.equal(['finish', 'charge']);
  });
});
