import { expect } from 'chai';
import { fail, halt, Operation, succeed } from '../../src/index.js';

const ACTS = {
  halt: () => halt('halted', 'why'),
  fail: () => fail('failed'),
  succeed: () => succeed('early'),
};

/** An operation with hooks 1 of its own and hooks 2 in an object, which acts at the given places. */
async function play(acts) {
  const calls = [];
  const at = (place, note = '') => (calls.push(place + note), ACTS[acts[place]]?.());
  const hooks = (n) => ({
    before: async () => at(`b${n}`),
    async around(_input, next) {
      const early = at(`a${n}`);
      if (early) return early;
      const output = await next();
      return at(`/a${n}`) ?? output;
    },
    after: ({ status }) => at(`z${n}`, `:${status}`),
    succeeded: (output) => at(`succeeded${n}`, `:${output}`),
    halted: ({ value }) => at(`halted${n}`, `:${value}`),
    failed: ({ message }) => at(`failed${n}`, `:${message}`),
  });
  class Subject extends Operation {
    hooks = [hooks(2)];
    execute() {
      return at('execute') ?? 'output';
    }
    rollback() {
      at('rollback');
    }
  }
  Object.assign(Subject.prototype, hooks(1));
  const { status, value, message, method, errors } = await Subject.tryRun('input');
  const result = status === 'failed' ? message : value;
  return {
    calls: calls.join(' '),
    status,
    result,
    method,
    errors: errors.map((error) => error.method),
  };
}

const WHOLE = 'b1 b2 a1 a2 execute /a2 /a1';
const afters = (first, second = first) => `z1:${first} z2:${second}`;

// The acts, the calls before those of the final status, then that status, the result and the method.
// prettier-ignore
const TABLE = [
  [{},                        `${WHOLE} ${afters('succeeded')}`,                            'succeeded', 'output'],
  [{ b1: 'succeed' },         `b1 ${afters('succeeded')}`,                                  'succeeded', 'early'],
  [{ b2: 'succeed' },         `b1 b2 ${afters('succeeded')}`,                               'succeeded', 'early'],
  [{ b1: 'halt' },            `b1 ${afters('halted')}`,                                     'halted', 'halted', 'before'],
  [{ b2: 'halt' },            `b1 b2 ${afters('halted')}`,                                  'halted', 'halted', 'before'],
  [{ a1: 'halt' },            `b1 b2 a1 ${afters('halted')}`,                               'halted', 'halted', 'around'],
  [{ a2: 'halt' },            `b1 b2 a1 a2 /a1 ${afters('halted')}`,                        'halted', 'halted', 'around'],
  [{ execute: 'halt' },       `${WHOLE} ${afters('halted')}`,                               'halted', 'halted', 'execute'],
  [{ '/a2': 'halt' },         `${WHOLE} ${afters('halted')}`,                               'halted', 'halted', 'around'],
  [{ '/a1': 'halt' },         `${WHOLE} ${afters('halted')}`,                               'halted', 'halted', 'around'],
  [{ z1: 'halt' },            `${WHOLE} ${afters('succeeded', 'halted')}`,                  'halted', 'halted', 'after'],
  [{ z2: 'halt' },            `${WHOLE} ${afters('succeeded')}`,                            'halted', 'halted', 'after'],
  [{ b1: 'fail' },            `b1 ${afters('failed')}`,                                     'failed', 'failed', 'before'],
  [{ b2: 'fail' },            `b1 b2 ${afters('failed')}`,                                  'failed', 'failed', 'before'],
  [{ a1: 'fail' },            `b1 b2 a1 ${afters('failed')}`,                               'failed', 'failed', 'around'],
  [{ a2: 'fail' },            `b1 b2 a1 a2 ${afters('failed')}`,                            'failed', 'failed', 'around'],
  [{ execute: 'fail' },       `b1 b2 a1 a2 execute ${afters('failed')}`,                    'failed', 'failed', 'execute'],
  [{ '/a2': 'fail' },         `b1 b2 a1 a2 execute /a2 rollback ${afters('failed')}`,       'failed', 'failed', 'around'],
  [{ '/a1': 'fail' },         `${WHOLE} rollback ${afters('failed')}`,                      'failed', 'failed', 'around'],
  [{ z1: 'fail' },            `${WHOLE} z1:succeeded rollback z2:failed`,                   'failed', 'failed', 'after'],
  [{ z2: 'fail' },            `${WHOLE} ${afters('succeeded')} rollback`,                   'failed', 'failed', 'after'],
  [{ b1: 'fail', z1: 'halt' },    `b1 ${afters('failed')}`,                                 'failed', 'failed', 'before'],
  [{ b1: 'halt', z1: 'fail' },    `b1 ${afters('halted', 'failed')}`,                       'failed', 'failed', 'after'],
  [{ b1: 'succeed', z2: 'fail' }, `b1 ${afters('succeeded')}`,                              'failed', 'failed', 'after'],
  // These errors come too late to change the result, and are reported beside it.
  [{ b1: 'fail', z1: 'fail' },         `b1 ${afters('failed')}`,          'failed', 'failed', 'before', ['after']],
  [{ succeeded1: 'fail' },             `${WHOLE} ${afters('succeeded')}`, 'succeeded', 'output', undefined, ['succeeded']],
  [{ b1: 'halt', halted1: 'fail' },    `b1 ${afters('halted')}`,          'halted', 'halted', 'before', ['halted']],
  [{ b1: 'fail', failed1: 'fail' },    `b1 ${afters('failed')}`,          'failed', 'failed', 'before', ['failed']],
];

describe("an operation's hooks", () => {
  for (const [acts, first, status, result, method, errors = []] of TABLE) {
    it(`with ${JSON.stringify(acts)} end as ${status}`, async () => {
      const calls = `${first} ${status}1:${result} ${status}2:${result}`;
      expect(await play(acts)).to.deep.equal({ calls, status, result, method, errors });
    });
  }

  it('are inherited, and may be extended with super', async () => {
    const calls = [];
    class Parent extends Operation {
      hooks = [
        {
          label: 'object',
          before() {
            calls.push(this.label);
          },
        },
      ];
      before() {
        calls.push('parent');
      }
      execute() {}
      after() {
        calls.push('inherited');
      }
    }
    class Child extends Parent {
      hooks = [...this.hooks, { before: () => calls.push('added') }];
      before() {
        super.before();
        calls.push('child');
      }
    }
    await Child.run();
    expect(calls).to.deep.equal(['parent', 'child', 'object', 'added', 'inherited']);
  });

  it('are looked up for each run, so a spy works', async () => {
    const operation = Object.assign(new (class extends Operation {})(), {
      execute: () => 1,
      hooks: [{ after() {} }],
    });
    const results = [await operation.run()];
    for (const change of [
      () => (operation.execute = () => 2),
      () => (operation.hooks[0].after = () => halt(3)),
      () => operation.hooks.push({ after: () => halt(4) }),
    ]) {
      change();
      results.push(await operation.run());
    }
    expect(results).to.deep.equal([1, 2, 3, 4]);
  });
});
