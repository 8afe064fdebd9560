import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import fc from 'fast-check';
import { propertyOptions } from '../support/helpers.js';
import { play, PREDICATES, STEPS, TIMINGS } from '../support/scenario.js';

const scenarios = readFileSync('test/fixtures/pipe-ruby.jsonl', 'utf8')
  .trim()
  .split('\n')
  .map((line) => JSON.parse(line));

describe('the scenarios of pipe-ruby', () => {
  it('are all here', () => expect(scenarios).to.have.length(120));

  for (const timing of ['sync', 'async']) {
    for (const [index, scenario] of scenarios.entries()) {
      it(`line ${index + 1}, with ${timing} steps`, async () => {
        const { calls, value, error } = scenario;
        const expected = error ? { calls, error } : { calls, value };
        expect(await play(scenario, () => timing)).to.deep.equal(expected);
      });
    }
  }
});

describe('any mix of synchronous and asynchronous steps', () => {
  const names = Object.keys(STEPS);
  const subject = fc.integer({ min: -4, max: 9 });
  const gate = fc.constantFrom(false, false, true, ...Object.keys(PREDICATES));
  const scenario = fc
    .tuple(
      fc.oneof(
        fc.record({ subject }),
        fc.record({ subjects: fc.array(subject, { maxLength: 4 }) }),
      ),
      fc.record({
        through: fc.array(fc.constantFrom(...names), { maxLength: 8 }),
        skipOn: gate,
        stopOn: gate,
        raiseOnError: fc.boolean(),
        returnOnError: fc.boolean(),
        errorHandlers: fc.array(fc.constantFrom('log', 'log', 'throws'), { maxLength: 3 }),
      }),
    )
    .map(([input, rest]) => ({ ...input, ...rest }));
  const timings = fc.record(
    Object.fromEntries(names.map((name) => [name, fc.constantFrom(...Object.keys(TIMINGS))])),
  );

  it('gives the same calls and the same result', async () => {
    const sameAsSync = fc.asyncProperty(scenario, timings, async (scenario, timings) => {
      const mixed = await play(scenario, (name) => timings[name]);
      expect(mixed).to.deep.equal(await play(scenario, () => 'sync'));
    });
    await fc.assert(sameAsSync, propertyOptions(2000));
  }).timeout(0);
});
