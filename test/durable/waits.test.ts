import { execFileSync } from 'node:child_process';
import { setTimeout as timer } from 'node:timers/promises';
import { expect } from 'chai';
import { dbosJournal, journal, openWorkflowJournal, waitFor } from '../../src/durable/index.js';
import { flow, Operation, pipeline, PipeUsageError, sleep, step } from '../../src/index.js';
import { childEnv } from '../support/example.js';
import {
  expectMistake,
  host,
  journal as ledger,
  loggedBy,
  rejectionOf,
  throwing,
} from '../support/helpers.js';
import { engineBy } from './engines.js';
import { Suspended, waitingEngine } from './waiting-engine.js';

describe('a wait on a journal', () => {
  it("is the engine's, and gives the event's data, or undefined at the timeout", async () => {
    const engine = waitingEngine({ events: [{ at: new Date(1) }, false] });
    const body = async (_, run) => {
      const answers = [await sleep(run, 1e10)];
      for (const timeout of [1, 2, 3]) answers.push(await waitFor(run, 'go', { timeout }));
      return answers;
    };
    expect(
      await engine.finish((journal) => host.pipe(0, { through: [flow(body)], journal })),
    ).to.deep.equal([undefined, { at: new Date(1) }, false, undefined]);
    expect(engine.waits).to.deep.equal([
      { key: 'wait-1', ms: 1e10, event: undefined },
      ...[1, 2, 3].map((ms) => ({ key: `wait-${ms + 1}`, ms, event: 'go' })),
    ]);
  });

  it('suspends without a catch, a finally, a clean-up, a rollback or a handler', async () => {
    const { log, undoable, config } = ledger();
    const inner = flow(async (_, run) => {
      await run.step('lock', () => 1, { cleanup: () => log.push('unlock') });
      if (run.attempt === 1) throw new Error('first attempt');
      await sleep(run, 5).catch(() => log.push('catch'));
    });
    const outer = flow(async (n, within) => {
      try {
        await host.pipe(n, { through: [step(inner, { retry: 2 })], within });
      } finally {
        log.push('finally');
      }
    });
    const engine = waitingEngine();
    const run = () =>
      host.tryPipe(0, { through: [undoable('a'), outer], config, journal: engine.start() });
    const logged = await loggedBy(async () =>
      expect(await rejectionOf(run())).to.be.instanceOf(Suspended),
    );
    expect([log.join(), logged]).to.deep.equal(['a,unlock', []]);
    expect((await run()).status).to.equal('succeeded');
    expect(log.join()).to.equal('a,unlock,unlock,finally');
  });

  it('begins when the steps beside it have ended and are recorded', async () => {
    const log = [];
    const slow = (run, name) => run.step(name, () => timer(5).then(() => log.push(name)));
    const body = (_, run) =>
      Promise.all([sleep(run, 1), slow(run, 'a').then(() => slow(run, 'b'))]);
    const engine = waitingEngine();
    await engine.finish((journal) => host.pipe(0, { through: [flow(body)], journal }));
    expect([log, engine.waits[0].key]).to.deep.equal([['a', 'b'], 'wait-3']);
  });

  it('is not begun in a flow that has failed meanwhile', async () => {
    const body = (_, run) => Promise.all([sleep(run, 1), run.step('a', throwing(new Error('no')))]);
    const engine = waitingEngine();
    const { message } = await host.tryPipe(0, { through: [flow(body)], journal: engine.start() });
    expect([message, engine.waits]).to.deep.equal(['no', []]);
  });

  for (const isShielded of [false, true]) {
    it(`${isShielded ? 'outlasts an abort after an irreversible step' : 'ends with an abort that came meanwhile'}`, async () => {
      const log = [];
      const body = async (_, run) => {
        await run.step(
          'charge',
          () => 1,
          isShielded ? { irreversible: true } : { rollback: () => log.push('refund') },
        );
        await sleep(run, 1);
        await run.step('ship', () => log.push('ship'));
      };
      const engine = waitingEngine();
      const run = (signal) =>
        host.tryPipe(0, { through: [flow(body)], journal: engine.start(), signal });
      await rejectionOf(run());
      const ends = [await run(AbortSignal.abort('cancelled')), await run()];
      expect([log, ends.map(({ message }) => message)]).to.deep.equal(
        isShielded ? [['ship'], [undefined, undefined]] : [['refund'], ['cancelled', 'cancelled']],
      );
    });
  }

  it('is an ordinary step on a journal without "wait"', async () => {
    const engine = engineBy();
    const body = (_, run) => sleep(run, 1).then(() => sleep(run, 1));
    await host.pipe(0, { through: [flow(body)], journal: engine.journal() });
    expect([...engine.records.keys()]).to.deep.equal(['step-1', 'step-2']);
  });

  const REFUSED = {
    'two at once': [
      (run) => Promise.all([sleep(run, 1), waitFor(run, 'go', { timeout: 1 })]),
      'beside another wait',
    ],
    'inside a step': [(run) => run.step('outer', () => sleep(run, 1)), 'inside another step'],
    'inside a timeout': [
      (within) =>
        host.pipe(0, {
          through: [
            step(
              flow((_, run) => sleep(run, 1)),
              { timeout: 999 },
            ),
          ],
          within,
        }),
      'could not survive a restart',
    ],
    'inside an operation': [
      (within) =>
        Object.assign(new Operation(), { execute: (_, run) => sleep(run, 1) }).run(0, { within }),
      'could not survive a restart',
    ],
    'by a timer, with advice': [
      async (run) => {
        for (;;) await run.step('poll', () => 0).then(() => timer(1));
      },
      'pause with sleep(run, ms)',
    ],
    'for an event, without "wait"': [
      (run) => waitFor(run, 'go', { timeout: 1 }),
      'delivers events',
      () => engineBy().journal(),
    ],
  };
  for (const [what, [start, message, journalOf]] of Object.entries(REFUSED)) {
    it(`is refused ${what}, though the flow catches that`, async () => {
      const { log, undoable } = ledger();
      const engine = waitingEngine();
      const through = [undoable('a'), flow((_, run) => start(run).catch(() => {}))];
      await loggedBy(async () => {
        const error = await rejectionOf(
          host.tryPipe(0, { through, journal: journalOf?.() ?? engine.start() }),
        );
        expect(error).to.be.instanceOf(PipeUsageError);
        expect(error.message).to.include(message);
      });
      expect([log, engine.waits]).to.deep.equal([['a', 'undo a'], []]);
    });
  }

  it('names the mistakes in its use', async () => {
    const messageOf = async (body, journal) =>
      (await rejectionOf(host.pipe(0, { through: [flow(body)], journal }))).message;
    const waits =
      (...args) =>
      (_, run) =>
        waitFor(run, ...args);
    expect(await messageOf(waits('go', { timeout: 1 }))).to.include('needs a journal');
    expect(await messageOf(waits('go'))).to.include('"timeout" of waitFor()');
    expect(await messageOf(waits('go', { timeout: Infinity }))).to.include('a finite number');
    expect(await messageOf(waits('', { timeout: 1 }))).to.include('not empty');
    const bare = journal((_key, work) => work(), { wait: async () => 'yes' });
    expect(await messageOf(waits('go', { timeout: 1 }), bare)).to.include('{ data } or null');
    expectMistake(() => waitFor({}, 'go', { timeout: 1 }), 'second argument of a flow');
    expectMistake(() => dbosJournal({}), 'the class DBOS');
    const dbos = { runStep() {}, isInWorkflow: () => true };
    expectMistake(() => dbosJournal(dbos), 'With this version of DBOS');
    expectMistake(() => openWorkflowJournal({}, { id: 'a' }), "a workflow's step");
    expectMistake(() => openWorkflowJournal({ waitForSignal() {} }, {}), '"id"');
  });
});

describe("an engine's own suspension", () => {
  class SleepSignalError extends Error {}
  const suspends = throwing(new SleepSignalError());
  const WHERE = {
    'a step that is undone even if it fails': (undo) =>
      step(suspends, { retry: 2, rollback: { action: undo, evenIfFailed: true } }),
    'a list with a timeout': (undo) =>
      step(pipeline([suspends], { config: { errorHandlers: [undo], raiseOnError: false } }), {
        timeout: 60_000,
      }),
    'a separate run in a flow': () => flow(() => pipeline([suspends]).run()),
    "a flow's predicate": () => step(flow(String), { skipOn: suspends }),
  };
  for (const [where, stepWith] of Object.entries(WHERE)) {
    it(`undoes nothing and tells no handler, from ${where}`, async () => {
      const { log, undoable, config } = ledger();
      const engine = { run: (_config, work) => work(), waitForSignal() {} };
      const through = [undoable('a'), stepWith(() => log.push('wrongly'))];
      const journal = openWorkflowJournal(engine, { id: 'run' });
      const logged = await loggedBy(async () =>
        expect(await rejectionOf(host.tryPipe(0, { through, config, journal }))).to.be.instanceOf(
          SleepSignalError,
        ),
      );
      expect([log, logged]).to.deep.equal([['a'], []]);
    });
  }
});

describe('a run on a journal', () => {
  for (const matching of ['name', 'position']) {
    it(`goes on with steps that were added to the end of its list, by ${matching}`, async () => {
      const log = [];
      const effect = (name) =>
        step((n, { key }) => (log.push([name, key]), n), {
          name,
          rollback: () => log.push([`undo ${name}`]),
        });
      const old = [
        effect('a'),
        flow((n, within) => host.pipe(n, { through: [effect('b')], within })),
        effect('c'),
      ];
      const engine = engineBy(matching);
      const run = (through, at) =>
        host.tryPipe(0, { through, journal: engine.journal({ id: 'run', at }) });
      await rejectionOf(run(old, 3));
      await rejectionOf(run([...old, effect('d')], 4));
      expect((await run([...old, effect('d'), throwing('no')])).message).to.equal('no');
      expect(log.map(([name]) => name).join()).to.equal('a,b,c,c,d,d,undo d,undo c,undo b,undo a');
      expect([log[2], log[4]]).to.deep.equal([log[3], log[5]]);
    });
  }

  it('loops where process.nextTick is a microtask, as on Cloudflare', () => {
    const program = `
      process.nextTick = (callback, ...args) => queueMicrotask(() => callback(...args));
      const { flow, pipeline } = await import('service-pipe');
      const { journal } = await import('service-pipe/durable');
      const loop = flow(async (n, run) => {
        while (n < 3) [n] = await Promise.all([1, 2].map(() => run.step('add', () => n + 1)));
        return n;
      });
      console.log(await pipeline([loop]).run(0, { journal: journal((key, work) => work()) }));`;
    const args = ['--input-type=module', '-e', program];
    expect(execFileSync(process.execPath, args, { env: childEnv(), encoding: 'utf8' })).to.equal(
      '3\n',
    );
  });
});
