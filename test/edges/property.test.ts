import { expect } from 'chai';
import fc from 'fast-check';
import { originalError, pipeline } from '../../src/index.js';
import { itHolds, loggedBy } from '../support/helpers.js';
import { SINKS, SOURCES, STAGES, turns } from './random-streams.js';

const partOf = (sorts) =>
  fc.record({
    sort: fc.constantFrom(...Object.keys(sorts)),
    length: fc.nat(9),
    failsAt: fc.oneof(fc.constant([]), fc.array(fc.nat(5), { maxLength: 3 })),
    waits: fc.array(fc.nat(3), { minLength: 1, maxLength: 3 }),
    failsToClose: fc.constantFrom(false, false, false, true),
  });

const scenario = fc.record({
  source: partOf(SOURCES),
  stages: fc.array(partOf(STAGES), { maxLength: 4 }),
  sink: partOf(SINKS),
  abortAfter: fc.option(fc.nat(12), { freq: 2 }),
  hasHandler: fc.boolean(),
  wantsOutcome: fc.boolean(),
});

async function play({ source, stages, sink, abortAfter, hasHandler, wantsOutcome }) {
  const [thrown, heard, opened, running] = [[], [], [], new Set()];
  const world = {
    isListening: hasHandler || wantsOutcome,
    config: { errorHandlers: hasHandler ? [(error) => heard.push(error)] : [] },
    open: () => opened[opened.push({ ends: 0 }) - 1],
    raise() {
      throw thrown[thrown.push(new Error(`fault ${thrown.length}`)) - 1];
    },
    track(promise) {
      const over = promise.catch(() => {}).then(() => running.delete(over));
      running.add(over);
      return promise;
    },
  };
  const controller = new AbortController();
  const steps = [
    ...stages.map((spec) => STAGES[spec.sort](world, spec)),
    SINKS[sink.sort](world, sink),
  ];
  const run = pipeline(steps, { config: world.config });
  let given;
  const logged = await loggedBy(async () => {
    const args = [SOURCES[source.sort](world, source), { signal: controller.signal }];
    const ending = wantsOutcome
      ? run
          .tryRun(...args)
          .then((outcome) => [...(outcome.error ? [outcome.error] : []), ...outcome.errors])
      : run.run(...args).then(
          () => [],
          (error) => [error],
        );
    if (abortAfter !== null) await turns(abortAfter).then(() => controller.abort('enough'));
    given = (await ending).filter((error) => error !== 'enough');
    while (running.size > 0) await Promise.all(running).then(() => turns(1));
  });
  const messages = (errors) =>
    errors.map((error) => originalError(error)?.message ?? String(error)).sort();
  return {
    thrown: messages(thrown),
    heard: messages(heard),
    given: messages(given),
    logged: messages(logged),
    opened,
  };
}

describe('any stream, with any faults', () => {
  itHolds(
    'delivers each thrown value once, and closes every source',
    1500,
    async (options, isFull) => {
      let withSeveral = 0;
      const holds = fc.asyncProperty(scenario, async (program) => {
        const { thrown, heard, given, logged, opened } = await play(program);
        // A handler hears what the caller gets too. Without one, the caller and the console share them.
        if (program.hasHandler) {
          expect({ heard, logged }).to.deep.equal({ heard: thrown, logged: [] });
          expect(given).to.deep.equal(thrown.filter((message) => given.includes(message)));
        } else {
          expect([...given, ...logged].sort()).to.deep.equal(thrown);
        }
        expect(opened.filter(({ ends }) => ends !== 1)).to.deep.equal([]);
        if (thrown.length > 1) withSeveral++;
      });
      await fc.assert(holds, options);
      expect(withSeveral).to.be.above(isFull ? 50 : 0);
    },
  );
});
