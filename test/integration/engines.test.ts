// Journals on DBOS and OpenWorkflow, with workers in this process. waits.test.ts kills its workers.
import { DBOS } from '@dbos-inc/dbos-sdk';
import { expect } from 'chai';
import { OpenWorkflow } from 'openworkflow';
import { BackendPostgres } from 'openworkflow/postgres';
import { dbosJournal, journal, openWorkflowJournal, waitFor } from '../../src/durable/index.js';
import { flow, sleep, step } from '../../src/index.js';
import { until } from '../support/files.js';
import { expectMistake, host, rejectionOf } from '../support/helpers.js';
import { startPostgres } from '../support/postgres.js';

describe('a journal on a real engine', () => {
  let server, log, keys;
  /** The function of the workflow that is under test. A test changes it to deploy new code. */
  let deployed;
  before(async () => (server = await startPostgres()));
  after(() => server.stop());
  beforeEach(() => ([log, keys] = [[], []]));

  const effect = (name, act = () => {}) =>
    step(async (n, { key }) => (log.push(name), keys.push(key), await act(), n), {
      name,
      rollback: () => log.push(`undo ${name}`),
    });
  const config = { errorHandlers: [() => log.push('heard')] };
  const place = (journal, ...through) => host.pipe(1, { through, config, journal });

  /** `engine.start` gives a run's id and a promise of its result. A workflow gets `{ adapter, recipe }`. */
  function behavesAsAnEngine(engine) {
    it('gives each journal of a workflow its own keys, and the same keys in a replay', async () => {
      deployed = async ({ adapter }) => {
        for (const month of ['jan', 'feb', 'mar'])
          await place(
            adapter(),
            effect(month),
            flow((_, run) => sleep(run, 10)),
          );
      };
      const { id, result } = await engine.start();
      await result();
      expect(log.join()).to.equal('jan,feb,mar');
      expect(keys.map((key) => key.replace(/:\w+$/, ''))).to.deep.equal([
        id,
        `${id}:journal-2`,
        `${id}:journal-3`,
      ]);
    });

    it('polls with sleep, and works side by side after a wait and beside one', async () => {
      let polls = 0;
      const body = async (_, run) => {
        while (await run.step('poll', () => ++polls < 3)) await sleep(run, 10);
        await Promise.all([
          sleep(run, 0.5),
          ...[1, 2].map(() => run.step('ship', () => log.push('ship'))),
        ]);
      };
      deployed = ({ adapter }) => place(adapter(), effect('charge'), flow(body));
      await (await engine.start()).result();
      expect([polls, log.join()]).to.deep.equal([3, 'charge,ship,ship']);
    });

    it('gives an event to its own run alone, and undefined at the timeout', async () => {
      deployed = ({ adapter, input }) =>
        place(
          adapter(),
          flow(async (_, run) => [await waitFor(run, 'decision', { timeout: input })].map(String)),
        );
      const [first, second, late] = [
        await engine.start(3_600_000),
        await engine.start(3_600_000),
        await engine.start(50),
      ];
      await engine.send(first.id, 'decision', 'yes');
      await first.result();
      await engine.send(second.id, 'decision', 'no');
      expect(await Promise.all([first, second, late].map(({ result }) => result()))).to.deep.equal([
        ['yes'],
        ['no'],
        ['undefined'],
      ]);
    });

    it("goes on with the same keys, on an adapter and with one more step, in a run that was begun on the engine's bare step", async () => {
      const through = [effect('hold'), effect('charge')];
      deployed = ({ recipe }) => place(recipe('step-2'), ...through);
      const { id, result } = await engine.start();
      await engine.redeploy(
        id,
        () => log.includes('charge'),
        ({ adapter }) => place(adapter(), ...through, effect('ship')),
      );
      await result();
      expect([log.join(), keys[1]]).to.deep.equal(['hold,charge,charge,ship', keys[2]]);
    });
  }

  describe('DBOS', () => {
    /** Cancels its workflow after the work of the record `cutOff`, which is then not kept. */
    const recipe = (cutOff) =>
      journal(
        async (key, work) => {
          if (key !== cutOff) return DBOS.runStep(work, { name: key });
          await work();
          await until(() => isCancelled);
          return DBOS.runStep(work, { name: key });
        },
        { id: DBOS.workflowID },
      );
    let workflow, isCancelled, running;
    const outside = (id) => ({ id, result: () => DBOS.retrieveWorkflow(id).getResult() });
    const engine = {
      start: async (input) => outside((await DBOS.startWorkflow(workflow)(input)).workflowID),
      send: (id, event, data) => DBOS.send(id, data, event),
      async redeploy(id, isReady, next) {
        await until(isReady);
        await DBOS.cancelWorkflow(id);
        isCancelled = true;
        await rejectionOf(running);
        deployed = next;
        await DBOS.resumeWorkflow(id);
      },
    };
    before(async () => {
      workflow = DBOS.registerWorkflow(
        (input) => (running = deployed({ adapter: () => dbosJournal(DBOS), recipe, input })),
        { name: 'test' },
      );
      DBOS.setConfig({
        name: 'test',
        systemDatabaseUrl: server.create('dbos'),
        enableOTLP: false,
        logLevel: 'error',
      });
      await DBOS.launch();
    });
    beforeEach(() => (isCancelled = false));
    after(() => DBOS.shutdown({ deregister: true }));

    behavesAsAnEngine(engine);

    it('counts journals from the start again in a workflow that is resumed in the same process', async () => {
      deployed = async ({ adapter }) => {
        await place(adapter(), effect('jan'));
        await place(
          adapter(),
          flow((_, run) => (log.push('waits'), waitFor(run, 'go', { timeout: 1500 }))),
          effect('feb'),
        );
      };
      const { id, result } = await engine.start();
      await engine.redeploy(id, () => log.includes('waits'), deployed);
      await result();
      expect(log.join()).to.equal('jan,waits,waits,feb');
      expect(keys[1]).to.include(`${id}:journal-2:`);
    });

    it('takes neither null nor undefined for an event', async () => {
      deployed = ({ adapter }) =>
        place(
          adapter(),
          flow(async (_, run) => {
            while (log.length < 3) log.push(await waitFor(run, 'go', { timeout: 60_000 }));
          }),
        );
      const { id, result } = await engine.start();
      for (const data of [null, undefined, false]) await engine.send(id, 'go', data);
      await result();
      expect(log).to.have.members([undefined, undefined, false]);
    });

    it('has a way back for a run that a changed list has stopped', async () => {
      const old = [effect('charge'), effect('ship')];
      deployed = ({ recipe }) => place(recipe('step-2'), ...old);
      const { id, result } = await engine.start();
      await engine.redeploy(
        id,
        () => log.includes('ship'),
        ({ adapter }) => place(adapter(), effect('check'), ...old),
      );
      expect((await rejectionOf(result())).message).to.include('have changed');

      deployed = ({ adapter }) => place(adapter(), ...old);
      const steps = await DBOS.listWorkflowSteps(id);
      const startStep = Math.max(-1, ...steps.map(({ functionID }) => functionID)) + 1;
      await (await DBOS.rewindWorkflow(id, { startStep })).getResult();
      expect([log.join(), keys[1]]).to.deep.equal(['charge,ship,ship', keys[2]]);
    });

    it('refuses to make a journal outside a workflow', () => {
      expectMistake(() => dbosJournal(DBOS), 'inside a DBOS workflow');
    });
  });

  describe('OpenWorkflow', () => {
    let backend, client, worker;
    const engine = {
      async start(input) {
        const handle = await client.runWorkflow({ name: 'test' }, input);
        return { id: handle.workflowRun.id, result: () => handle.result() };
      },
      // A signal that comes before the wait is lost.
      send: (id, event, data) =>
        until(
          async () =>
            (await client.sendSignal({ signal: `${id}:${event}`, data })).workflowRunIds.length > 0,
        ),
      async redeploy(_id, isReady, next) {
        await until(isReady);
        deployed = next;
        hasDeployed = true;
      },
    };
    let hasDeployed;
    before(async () => {
      backend = await BackendPostgres.connect(server.create('openworkflow'));
      client = new OpenWorkflow({ backend });
      client.defineWorkflow({ name: 'child' }, () => 'born');
      client.defineWorkflow({ name: 'test' }, ({ input, step, run: { id } }) => {
        /** Suspends its run after the work of the record `cutOff`, which is then not kept. */
        const recipe = (cutOff) =>
          journal(
            async (name, work) => {
              if (name !== cutOff) return step.run({ name }, work);
              await work();
              await until(() => hasDeployed);
              return step.sleep('cut off', '1ms');
            },
            { id },
          );
        return deployed({
          adapter: () => openWorkflowJournal(step, { id }),
          recipe,
          input,
          step,
          id,
        });
      });
      await (worker = client.newWorker({ concurrency: 4 })).start();
    });
    after(() => worker.stop().then(() => backend.stop()));

    behavesAsAnEngine(engine);

    let tries = 0;
    const OWN = {
      sleep: (step) => step.sleep('nap', '10ms'),
      signal: (step) => step.waitForSignal({ signal: 'never', timeout: 200 }),
      child: (step) => step.runWorkflow({ name: 'child' }),
      'step, which it tries again': (step) =>
        step.run(
          { name: 'own', retryPolicy: { initialInterval: '10ms' } },
          () => tries++ || Promise.reject(new Error('flaky')),
        ),
      'sleep inside a step': (step, run) => run.step('nap', () => step.sleep('nap', '10ms')),
      'sleep beside a step': (step, run) =>
        Promise.all([
          run.step(
            'slow',
            async () => (log.push('slow'), await new Promise((done) => setTimeout(done, 200))),
          ),
          run.step('quick', () => 0).then(() => step.sleep('nap', '10ms')),
        ]),
    };
    for (const [what, use] of Object.entries(OWN)) {
      it(`undoes nothing when a flow uses the engine's own ${what}`, async () => {
        deployed = ({ adapter, step }) =>
          place(
            adapter(),
            effect('charge'),
            flow((_, run) => use(step, run).then(() => 1)),
            effect('ship'),
          );
        await (await engine.start()).result();
        expect(log.join()).to.equal(what.includes('beside') ? 'charge,slow,ship' : 'charge,ship');
      });
    }

    it("undoes a run when the engine's own step has failed for good", async () => {
      const fails = (step) =>
        step.run({ name: 'own', retryPolicy: { maximumAttempts: 1 } }, () =>
          Promise.reject(new Error('no')),
        );
      deployed = ({ adapter, step }) =>
        place(
          adapter(),
          effect('charge'),
          flow(() => fails(step)),
        );
      await rejectionOf((await engine.start()).result());
      expect(log.join()).to.equal('charge,undo charge,heard');
    });

    it('runs no finally in a sleep, and cleans up once', async () => {
      const body = async (_, run) => {
        await run.step('lock', () => 0, { cleanup: () => log.push('unlock') });
        await sleep(run, 10).finally(() => log.push('finally'));
      };
      deployed = ({ adapter }) => place(adapter(), flow(body));
      await (await engine.start()).result();
      expect(log.join()).to.equal('finally,unlock');
    });
  });
});
