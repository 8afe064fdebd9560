import { expect } from 'chai';
import { throwing } from '../support/helpers.js';
import { ROWS } from './programs/timing.js';

const pass = () => 1;
const explode = throwing(new Error('boom'));

/** A run that succeeds, one that fails before the step in question, and one that fails after it. */
const COURSES = [
  [pass, pass],
  [explode, pass],
  [pass, explode],
];

async function timingOf(action) {
  try {
    const result = action();
    if (!(result instanceof Promise)) return 'value';
    await result.catch((error) => expect(error.name).to.not.equal('PipeUsageError'));
    return 'promise';
  } catch (error) {
    if (error.original?.message !== 'boom') throw error;
    return 'value';
  }
}

describe('the timing of a run is that of its type', () => {
  for (const { timing, call } of ROWS) {
    it(`${timing}: ${String(call).replace(/\s+/g, ' ')}`, async () => {
      const seen = [];
      for (const course of COURSES) seen.push(await timingOf(() => call(...course)));
      if (timing === 'either') expect(seen).to.include('promise');
      else expect(seen).to.deep.equal([timing, timing, timing]);
    });
  }
});
