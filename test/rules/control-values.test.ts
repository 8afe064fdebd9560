import { expect } from 'chai';
import { halt, pipeline, refuse, step } from '../../src/index.js';
import { fails, flowOf, ignore, newJournal, operationOf, tryList, useScene } from './scene.js';

describe('a control value in the wrong place', () => {
  const { log, heard, config, undoable, undone, played } = useScene();

  describe('from a rollback', () => {
    const inList = (rollback) => step((subject) => subject, { rollback });
    const inFlow = (rollback) => flowOf((run) => run.step('charge', ignore, { rollback }));
    const failAfter = (charge, options?) =>
      tryList([undoable('hold'), charge, fails('no courier')], { config, ...options });
    const RUNS = {
      'a list': (rollback) => failAfter(inList(rollback)),
      'a flow': (rollback) => failAfter(inFlow(rollback)),
      'an operation': (rollback) => failAfter(operationOf(ignore, { rollback })),
      'a list on a journal': (rollback) => failAfter(inList(rollback), { journal: newJournal() }),
      'a flow on a journal': (rollback) => failAfter(inFlow(rollback), { journal: newJournal() }),
    };
    const FAILED = {
      'a refusal': () => refuse('already-settled'),
      'a promise of a refusal': async () => refuse('already-settled'),
      'a failed Outcome': () => pipeline([fails('bank down')]).tryRun(1),
      'a refused Outcome': () => pipeline([() => refuse('already-settled')]).tryRun(1),
      'an operation’s failed Outcome': () => operationOf(fails('bank down')).tryRun(1),
    };
    const UNDONE = {
      'a provider’s own answer': () => ({ status: 'failed' }),
      'a lookalike of an Outcome': () => ({
        status: 'failed',
        error: 'x',
        message: 'x',
        errors: [],
      }),
      'an Outcome that succeeded': () => pipeline([ignore]).tryRun(1),
      'an Outcome that halted': () => pipeline([() => halt('nothing to refund')]).tryRun(1),
    };
    for (const [kind, start] of Object.entries(RUNS)) {
      for (const [what, rollback] of Object.entries(FAILED)) {
        it(`of ${kind} is a rollback error, if it is ${what}`, async () => {
          const { error, message } = await played(start(rollback));
          expect(error.rollbackErrors).to.have.length(1);
          expect(error.rollbackErrors[0].message).to.match(/already-settled|bank down/);
          expect([message, heard.length, undone()]).to.deep.equal(['no courier', 2, ['hold']]);
        });
      }

      it(`of ${kind} is none if it is any other answer`, async () => {
        for (const [what, rollback] of Object.entries(UNDONE)) {
          const { error } = await played(start(rollback));
          expect([error.rollbackErrors, heard.splice(0)], what).to.deep.equal([[], ['no courier']]);
        }
      });
    }
  });

  describe('from a validator or a predicate', () => {
    const save = (subject) => (log.push('save'), subject);
    const charge = () => (log.push('charge'), fails('declined')());
    // Each has its list, what is done although the answer is not true, and its config.
    const ASKED = {
      validate: (ask) => [[step(save, { validate: ask })], []],
      'a list of validators': (ask) => [[step(save, { validate: [() => true, ask] })], []],
      'an operation’s input': (ask) => [[operationOf(save, { input: ask })], []],
      'a step’s skipOn': (ask) => [[step(ignore, { skipOn: ask }), save], []],
      'the config’s skipOn': (ask) => [[save], [], { skipOn: ask }],
      'the config’s stopOn': (ask) => [[save], [], { stopOn: ask }],
      continueOnError: (ask) => [[step(charge, { continueOnError: ask }), save], ['charge']],
      'retry.on': (ask) => [[step(charge, { retry: { attempts: 3, on: ask } })], ['charge']],
      'retry.on in a flow': (ask) => [
        [flowOf((run) => run.step('charge', charge, { retry: { attempts: 3, on: ask } }))],
        ['charge'],
      ],
    };
    const ANSWERS = {
      'a refusal': () => refuse('not-allowed'),
      'a halt': () => halt('enough'),
      'a promise of a refusal': async () => refuse('not-allowed'),
      'a promise of a halt': async () => halt('enough'),
    };
    for (const [who, asking] of Object.entries(ASKED)) {
      for (const [what, answer] of Object.entries(ANSWERS)) {
        it(`is an error, and not true: ${what} from ${who}`, async () => {
          const [steps, done, config] = asking(answer);
          // Only an asynchronous run waits for a predicate's promise.
          const through = what.includes('promise') ? [...steps, async (n) => n] : steps;
          const { status } = await played(tryList(through, { config }));
          expect(status).to.be.oneOf(['failed', 'threw']);
          expect(log).to.deep.equal(done);
        });
      }
    }
  });
});
