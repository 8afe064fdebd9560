// The compiler holds each row's type to its word, and ../timing.test.ts holds the run to it.
import {
  around,
  flow,
  keep,
  lazy,
  type Next,
  Operation,
  Pipe,
  pipeline,
  step,
  tap,
} from 'service-pipe';

type Timing<Result> = 0 extends 1 & Result
  ? 'any'
  : [Result] extends [Promise<unknown>]
    ? 'promise'
    : [Extract<Result, Promise<unknown>>] extends [never]
      ? 'value'
      : 'either';

type Plain = (n: number) => number;
type Last = (subject: unknown) => number;

export const ROWS: { timing: string; call: (first: Plain, last: Last) => unknown }[] = [];

function row<Result>(call: (first: Plain, last: Last) => Result) {
  return { is: (timing: Timing<Result>) => ROWS.push({ timing, call }) };
}

const now = (n: number) => n;
const later = async (n: number) => n;
const toObject = (n: number) => ({ n });
const validate = (value: unknown) => ({ value: value as number });
const standard = { version: 1, vendor: 'test', types: { input: 0, output: 0 } } as const;
const schema = { '~standard': { ...standard, validate } };
const slowSchema = {
  async: true,
  '~standard': { ...standard, validate: async (value: unknown) => validate(value) },
} as const;

class Host extends Pipe {
  now(n: number) {
    return n;
  }
  async later(n: number) {
    return n;
  }
  async wrapLater(_n: number, next: Next<number, number>) {
    return next();
  }
  isOff(_n: number) {
    return false;
  }
}
class Same extends Operation<number, number> {
  execute = now;
}
const h = new Host();

// Every sort of step.
row((a, z) => h.pipe(1, [a, now, z])).is('value');
row((a, z) => h.pipe(1, [a, later, z])).is('promise');
row((a, z) => h.pipe(1, [a, 'now', z])).is('value');
row((a, z) => h.pipe(1, [a, 'later', z])).is('promise');
row((a, z) => h.pipe(1, [a, later.bind(null), z])).is('promise');
row((a, z) => h.pipe(1, [a, { process: now }, z])).is('value');
row((a, z) => h.pipe(1, [a, { process: later }, z])).is('promise');
row((a, z) => h.pipe(1, [a, pipeline([now]), z])).is('value');
row((a, z) => h.pipe(1, [a, pipeline([now, pipeline([later])]), z])).is('promise');
row((a, z) => h.pipe(1, [a, pipeline(['later'], { host: h }), z])).is('promise');
row((a, z) => h.pipe(1, [a, new Same(), z])).is('promise');
row((a, z) => h.pipe(1, [a, Same, z])).is('promise');
row((a, z) => h.pipe(1, [a, Operation.compose([now]), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now), z])).is('value');
row((a, z) => h.pipe(1, [a, step('later'), z])).is('promise');
row((a, z) => h.pipe(1, [a, tap('now'), z])).is('value');
row((a, z) => h.pipe(1, [a, tap(later), z])).is('promise');
row((a, z) => h.pipe(1, [a, toObject, keep('m', () => 1), z])).is('value');
row((a, z) => h.pipe(1, [a, toObject, keep('m', async () => 1), z])).is('promise');
row((a, z) => h.pipe(1, [a, flow(now), z])).is('promise');
row((a, z) => h.pipe(1, [a, tap(flow('now')), z])).is('promise');
row((a, z) => h.pipe(1, [a, around((_n: number, next) => next()), z])).is('value');
row((a, z) => h.pipe(1, [a, around((_n: number, next) => next()), later, z])).is('promise');
row((a, z) => h.pipe(1, [a, around(async (_n: number, next) => next()), z])).is('promise');
row((a, z) => h.pipe(1, [a, around('wrapLater', { transaction: true }), z])).is('promise');
row((a, z) => h.pipe(1, [a, lazy(() => now), z])).is('value');

// Every option of a step.
row((a, z) => h.pipe(1, [a, step(now, { name: 'x', idempotent: true }), z])).is('value');
row((a, z) => h.pipe(1, [a, step({ now, later }, { method: 'now' }), z])).is('value');
row((a, z) => h.pipe(1, [a, step({ now, later }, { method: 'later' }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { skipOn: 'isOff' }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(later, { skipOn: true }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { continueOnError: true }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(later, { continueOnError: true }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { validate: [schema, now] }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { validate: later }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { validate: [schema, slowSchema] }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { retry: 3 }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { retry: { attempts: 3, on: Error } }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { retry: { attempts: 3, delay: 1 } }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { retry: { attempts: 1, delay: 0 } }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { timeout: 500 }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { timeout: Infinity }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { timeout: undefined }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { timeout: [500].at(0) }), z])).is('either');
row((a, z) => h.pipe(1, [a, step(now, { rollback: now }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { rollback: 'now' }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { rollback: later }), z])).is('promise');
row((a, z) => h.pipe(1, [a, tap(now, { rollback: 'later' }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(step(now, { timeout: 500 }), { retry: 2 }), z])).is('promise');
row((a, z) => h.pipe(1, [a, { process: now, stepOptions: { timeout: 500 } }, z])).is('promise');

// Every way to call, and every option of a call.
const { signal } = new AbortController();
const lenient = { raiseOnError: false, returnOnError: () => 0 } as const;
const lenientLater = { raiseOnError: false, returnOnError: async () => 0 } as const;
row((a, z) => h.tryPipe(1, { through: [a, z], signal })).is('value');
row((a, z) => h.tryPipe(1, { through: [a, later, z], signal })).is('promise');
row((a, z) => h.pipe(1, { through: [a, later, z], signal: AbortSignal.abort() })).is('promise');
row((a, z) => h.pipe(1, { through: [a, later, z], config: { stopOn: true } })).is('promise');
row((a, z) => h.pipe(1, { through: [a, z], config: { errorHandlers: [async () => {}] } })).is(
  'value',
);
row((a, z) => h.pipe(1, { through: [a, z], config: lenient })).is('value');
row((a, z) => h.pipe(1, { through: [a, z], config: lenientLater })).is('either');
row((a, z) => h.pipeEach([1], { through: [a, z], concurrency: 4 })).is('value');
row((a, z) => h.pipeEach([] as number[], [a, later, z])).is('promise');
row((a, z) => h.tryPipeEach((async function* () {})() as AsyncIterable<number>, [a, z])).is(
  'promise',
);
row((a, z) => pipeline([a, z]).run(1)).is('value');
row((a, z) => pipeline([a]).pipe(now, { timeout: 500 }).pipe(z).tryRun(1)).is('promise');

// The policies of a saga.
const delayFor = () => undefined;
row((a, z) => h.pipe(1, [a, step(now, { retry: { attempts: 2, maxTime: 9 } }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { retry: { maxTime: 9, delay: 0 } }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { retry: { attempts: 2, delayFor } }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { irreversible: true }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { rollback: { action: now, retry: 2 } }), z])).is('value');
row((a, z) =>
  h.pipe(1, [a, step(now, { rollback: { action: () => {}, evenIfFailed: true } }), z]),
).is('value');
row((a, z) => h.pipe(1, [a, step(now, { rollback: { action: later } }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { rollback: { action: now, timeout: 500 } }), z])).is(
  'promise',
);
row((a, z) =>
  h.pipe(1, [a, step(now, { rollback: { action: now, retry: { attempts: 2, delay: 0 } } }), z]),
).is('promise');
row((a, z) =>
  h.pipe(1, [a, step(now, { rollback: { action: now, retry: { attempts: 2, delayFor } } }), z]),
).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { cleanup: now }), z])).is('value');
row((a, z) => h.pipe(1, [a, step(now, { cleanup: later }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { cleanup: { action: now, retry: 2 } }), z])).is('value');
row((a, z) =>
  h.pipe(1, [a, step(now, { cleanup: { action: () => {}, evenIfFailed: true } }), z]),
).is('value');
row((a, z) => h.pipe(1, [a, step(now, { cleanup: { action: later } }), z])).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { cleanup: { action: now, timeout: 500 } }), z])).is(
  'promise',
);
row((a, z) =>
  h.pipe(1, [a, step(now, { cleanup: { action: now, retry: { attempts: 2, delay: 0 } } }), z]),
).is('promise');
row((a, z) =>
  h.pipe(1, [a, step(now, { cleanup: { action: now, retry: { attempts: 2, delayFor } } }), z]),
).is('promise');
row((a, z) => h.pipe(1, [a, step(now, { rollback: now, cleanup: later }), z])).is('promise');
row((a, z) => pipeline([a]).pipe(now, { cleanup: later }).pipe(z).run(1)).is('promise');

// What hides that it waits, and the cure: a calling method that is async.
const hidden = (n: number) => Promise.resolve(n);
row(async (a, z) => h.pipe(1, [a, hidden, z])).is('promise');
row(async (a, z) => h.pipe(1, [a, step(now, { rollback: hidden }), z])).is('promise');
row(async (a, z) => h.pipe(1, [a, lazy(() => later), z])).is('promise');
