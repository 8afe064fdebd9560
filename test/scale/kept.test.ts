import { expect } from 'chai';
import { flow, Operation, refuse, step } from '../../src/index.js';
import { createTrace } from '../../src/trace/index.js';
import { flowJournal, sleep } from '../support/flows.js';
import { host, rejectionOf, thrownBy } from '../support/helpers.js';

async function collectGarbage() {
  for (let round = 0; round < 3; round++) await sleep(1).then(() => globalThis.gc());
}

/** `track` makes an object. `alive` counts those, from the index `from` on, that are still held. */
function tracker() {
  const references = [];
  return {
    track: () => references[references.push(new WeakRef({})) - 1].deref(),
    async alive(from = 0) {
      await collectGarbage();
      return references.slice(from).filter((reference) => reference.deref()).length;
    },
  };
}

// The engine may hold on to a stray object, and a run keeps its latest 8 failures.
const FEW = 20;

describe('a long flow @long', () => {
  const reading = (use) =>
    new (class extends Operation {
      execute(input, run) {
        return run.step('read', ({ signal }) => void use(signal, input), { timeout: 1000 });
      }
    })();
  const hang = (signal, held) => Object.assign(signal, { held });
  const inFlow = (held, run, body) => host.pipe(held, { through: [flow(body)], within: run });

  const TURNS = {
    'an operation whose timed step reads its signal': (run, held) =>
      reading(hang).run(held, { within: run }),
    'an inner flow that reads its signal': (run, held) =>
      inFlow(held, run, (_held, inner) => void hang(inner.signal, held)),
    'an inner flow that reads its signal, and is irreversible': (run, held) =>
      inFlow(held, run, (_held, inner) =>
        inner.step('pay', () => void hang(inner.signal, held), { irreversible: true }),
      ),
    'parallel steps that read their signals': (run, held) =>
      Promise.all(
        [1, 2].map((at) => run.step('read', ({ signal }) => at > 1 && hang(signal, held))),
      ),
    'parallel failures that it has caught': (run, held) =>
      Promise.allSettled(
        [held, 'text'].map((thrown) => run.step('x', () => Promise.reject(thrown))),
      ),
    'the work of a step with a rollback': (run, held) =>
      run.step('work', () => void held, { rollback: doNothing }),
  };
  function doNothing() {}

  for (const [name, turn] of Object.entries(TURNS)) {
    it(`keeps nothing of ${name}`, async () => {
      const { track, alive } = tracker();
      const { value } = await flowJournal().play(async (run) => {
        const beside = run.step('beside', () => sleep(1));
        await Promise.allSettled([beside, run.step('first', () => Promise.reject('a string'))]);
        for (let count = 0; count < 1000; count++) await turn(run, track());
        return alive(500);
      });
      expect(value).to.be.below(FEW);
    });
  }

  it('still aborts what its operations have left open', async () => {
    const controller = new AbortController();
    const reasons = [];
    const open = reading((signal) =>
      signal.addEventListener('abort', ({ target }) => reasons.push(target.reason)),
    );
    const loop = async (run) => {
      for (let count = 0; count < 600; count++) await open.run(count, { within: run });
      await collectGarbage();
      controller.abort('enough');
    };
    await flowJournal().play(loop, { signal: controller.signal });
    expect(reasons).to.deep.equal(new Array(600).fill('enough'));
  });

  const DERIVING = {
    steps: (run, derive) => run.step('open', ({ signal }) => derive(signal), { timeout: 1000 }),
    operations: (run, derive) => reading(derive).run(1, { within: run }),
  };
  for (const [name, start] of Object.entries(DERIVING)) {
    it(`still aborts the signals that its ${name} have derived from their own`, async () => {
      const controller = new AbortController();
      const derived = [];
      const derive = (signal) => void derived.push(AbortSignal.any([signal]));
      const loop = async (run) => {
        for (let count = 0; count < 600; count++) await start(run, derive);
        await collectGarbage();
        controller.abort('enough');
      };
      await flowJournal().play(loop, { signal: controller.signal });
      expect(derived.map(({ reason }) => reason)).to.deep.equal(new Array(600).fill('enough'));
    });
  }

  it('still keeps an abort from an irreversible step', async () => {
    const controller = new AbortController();
    let wasSignalled;
    const pay = (_subject, { signal, step }) =>
      step('pay', () => (controller.abort(), (wasSignalled = signal.aborted)), {
        irreversible: true,
      });
    const loop = async (run) => {
      for (let count = 0; count < 300; count++) await reading(doNothing).run(1, { within: run });
      await inFlow(1, run, pay);
    };
    await flowJournal().play(loop, { signal: controller.signal });
    expect(wasSignalled).to.equal(false);
  });

  describe('undoes its steps as a short flow does:', () => {
    const ENDINGS = {
      'a rollback that fails': async (run, effect) => {
        const rollback = {
          retry: 2,
          action: (result, { attempt }) => fail(`${result} ${attempt}`),
        };
        await effect(run, 'charge', undefined, { rollback, retry: 2, timeout: 1000 });
      },
      'a clean-up among rollbacks': async (run, effect, log) => {
        await effect(run, 'lock', undefined, { cleanup: () => log.push('unlock') });
        await effect(run, 'save', undefined, { idempotent: true });
      },
      'a point of no return': async (run, effect) => {
        await effect(run, 'hold');
        await run.step('pay', doNothing, { irreversible: true });
        await effect(run, 'mail');
      },
      'steps side by side': (run, effect) =>
        Promise.all([effect(run, 'slow', () => sleep(5)), effect(run, 'quick')]),
    };
    const fail = (message) => Promise.reject(new Error(message));

    async function playAfter(length, ending) {
      const { play, effect, log } = flowJournal();
      const trace = createTrace();
      let undone = 0;
      const body = async (run) => {
        for (let count = 0; count < length; count++)
          await run.step('earlier', doNothing, { rollback: () => undone++ });
        await ending(run, effect, log);
        throw new Error('down');
      };
      const { error } = await play(body, { config: { interceptors: [trace.interceptor] } });
      const table = String(trace)
        .split('\n')
        .filter((line) => !line.includes('earlier'))
        .map((line) => /^\s*/.exec(line)[0].length + line.replace(/[\d.█\s]/g, ''));
      return { log, table, undone: undone / length, errors: error.rollbackErrors.map(String) };
    }

    for (const [name, ending] of Object.entries(ENDINGS)) {
      it(name, async () => {
        expect(await playAfter(300, ending)).to.deep.equal(await playAfter(1, ending));
      });
    }
  });
});

describe('what a caller keeps of a batch @long', () => {
  const subjects = Array.from({ length: 200 }, (_, index) => index);
  const lastEndsWith = (end, track) => (index) => (index === 199 ? end() : track());
  const explode = () => {
    throw new Error('down');
  };

  const ENDS = {
    'the error of a synchronous call': (track) =>
      thrownBy(() => host.pipeEach(subjects, [lastEndsWith(explode, track)])),
    'the error of an asynchronous call': (track) =>
      rejectionOf(host.pipeEach(subjects, [async (same) => same, lastEndsWith(explode, track)])),
    'one failed Outcome': (track) =>
      host.tryPipeEach(subjects, [lastEndsWith(explode, track)]).at(-1),
    'one refused Outcome': (track) =>
      host.tryPipeEach(subjects, [step(lastEndsWith(() => refuse('no'), track))]).at(-1),
  };
  for (const [name, end] of Object.entries(ENDS)) {
    it(`holds no other subject's result: ${name}`, async () => {
      const { track, alive } = tracker();
      const kept = await end(track);
      expect(await alive()).to.be.below(FEW);
      expect((kept.error ?? kept).index).to.equal(199);
    });
  }
});
