import {
  type Flow,
  keep,
  Pipe,
  pipeline,
  sleep,
  step,
  type StepContext,
  type StepOptions,
  tap,
} from 'service-pipe';
import { type Order, type Receipt, typeOf } from './expect.js';

type Session = { user: string };
declare const order: Order;
declare const flag: boolean;
declare const charge: (order: Order) => Promise<Receipt>;
declare const pay: () => Promise<Receipt>;
declare const refund: (receipt: Receipt) => void;

// In a flow, an action's result includes undefined exactly when it has evenIfFailed.
export async function saga(run: Flow<Session>) {
  const receipt = await run.step('pay', pay, {
    rollback: {
      action: (result, { context, stepKey }) => [
        typeOf(result).is<Receipt>(),
        typeOf(context).is<Session>(),
        typeOf(stepKey).is<string | undefined>(),
      ],
      retry: 3,
    },
    cleanup: { action: (result) => typeOf(result).is<Receipt | undefined>(), evenIfFailed: true },
  });
  typeOf(receipt).is<Receipt>();
  await run.step('pay', ({ signal }) => (signal.aborted ? pay() : pay()), {
    rollback: { action: (result) => typeOf(result).is<Receipt | undefined>(), evenIfFailed: true },
    cleanup: { evenIfFailed: false, action: (result) => typeOf(result).is<Receipt>() },
  });
  await run.step('pay', pay, {
    rollback: { action: (result) => typeOf(result).is<Receipt | undefined>(), evenIfFailed: flag },
    cleanup: (result) => typeOf(result).is<Receipt>(),
  });
  await run.step<Promise<Receipt>>('pay', pay, {
    cleanup: { action: (result) => typeOf(result).is<Receipt>() },
  });
  await run.step('pay', pay, { rollback: { action: refund }, irreversible: false });
  await run.step('pay', pay, { cleanup: refund, irreversible: true });
  await run.step('pay', pay, { rollback: refund, irreversible: flag });
  typeOf(sleep(run, 5)).is<Promise<void>>();

  await run.step('pay', pay, { rollback: { action: refund, evenIfFailed: true } }); // error: undefined
  await run.step('pay', pay, { cleanup: { action: refund, evenIfFailed: flag } }); // error: undefined
  await run.step('pay', pay, { cleanup: (_total: number) => {} }); // error: number
  await run.step('pay', pay, { rollback: { action: 'refund' } }); // error: not assignable
  await run.step('pay', pay, { rollback: { action: refund, retries: 2 } }); // error: retries
  await run.step('pay', pay, { rollback: refund, irreversible: true }); // error: NoRollback
  await run.step('pay', pay, { cleanup: { action: (_paid, _step: StepContext<number>) => {} } }); // error: number
}

export async function generic<Value>(
  run: Flow,
  work: () => Promise<Value>,
  undo: (value?: Value) => void,
) {
  return run.step('work', work, { rollback: { action: undo, evenIfFailed: true }, cleanup: undo });
}

// In a list, names are looked up, and each function is held to the result and the subject.
export class Shop extends Pipe {
  charge(_order: Order): Receipt {
    return { id: '1' };
  }
  refund(_receipt: Receipt, _order: Order) {}
  async refundLater(_receipt: Receipt) {}
  cancel(_receipt: Receipt | undefined, _order: Order, _step: StepContext) {}
  audit(_receipt: Receipt, _order: Order, _step: StepContext<Session>) {}
  forget(_total: number) {}
  misread(_receipt: Receipt, _total: number) {}
}
const shop = new Shop();

typeOf(shop.pipe(order, [step('charge', { cleanup: 'refund' })])).is<Receipt>();
typeOf(shop.pipe(order, [tap('charge', { rollback: { action: 'refund' } })])).is<Order>();
typeOf(shop.pipe(order, [step('charge', { cleanup: 'refundLater' })])).is<Promise<Receipt>>();
typeOf(shop.pipe(order, [step('charge', { rollback: { action: 'refundLater' } })])).is<
  Promise<Receipt>
>();
typeOf(
  shop.pipe(order, [
    step('charge', { cleanup: { action: 'refund', timeout: flag ? 5 : undefined } }),
  ]),
).is<Receipt | Promise<Receipt>>();
shop.pipe(order, [keep('paid', 'charge', { cleanup: { action: 'cancel', evenIfFailed: true } })]);
shop.pipe(order, [step('charge', { rollback: { action: 'cancel', evenIfFailed: flag } })]);

shop.pipe(order, [step('charge', { cleanup: 'refnd' })]); // error: NoSuchMethod<"refnd"
shop.pipe(order, [step('charge', { rollback: { action: 'refnd' } })]); // error: NoSuchMethod<"refnd"
shop.pipe(order, [step('charge', { cleanup: { action: 'refnd' } })]); // error: NoSuchMethod<"refnd"
shop.pipe(order, [step('charge', { cleanup: 'forget' })]); // error: cleanupMustTake
shop.pipe(order, [step('charge', { cleanup: 'cancel' })]); // error: cleanupMustTake
shop.pipe(order, [step('charge', { cleanup: { action: 'misread' } })]); // error: cleanupMustTake
shop.pipe(order, [step('charge', { rollback: { action: 'forget' } })]); // error: rollbackMustTake
shop.pipe(order, [step('charge', { rollback: { action: 'refund', evenIfFailed: true } })]); // error: Receipt | undefined
shop.pipe(order, [step('charge', { cleanup: { action: 'refund', evenIfFailed: flag } })]); // error: Receipt | undefined
shop.pipe(order, [step(charge, { rollback: { action: refund, evenIfFailed: true } })]); // error: Receipt | undefined
step('charge', { rollback: { action: 'refund', evenIfFaild: true } }); // error: evenIfFaild
step('charge', { cleanup: { action: 'refund', retries: 2 } }); // error: retries
step('charge', { rollback: { retry: 2 } }); // error: action
step('charge', { rollback: 'refund', irreversible: true }); // error: NoRollback
step('charge', { rollback: 'refund', irreversible: flag });
step('charge', { cleanup: 'refund', irreversible: true });

// On a function, the parameters are inferred.
export const inferred = step(charge, {
  rollback: {
    action: (result, subject, { attempt }) => [
      typeOf(result).is<Receipt | undefined>(),
      typeOf(subject).is<Order>(),
      typeOf(attempt).is<number>(),
    ],
    evenIfFailed: true,
  },
  cleanup: { action: (result) => typeOf(result).is<Receipt>() },
});
typeOf(shop.pipe(order, [inferred])).is<Promise<Receipt>>();
step(charge, { cleanup: (result) => typeOf(result).is<Receipt>() });
const orders = pipeline<Order>();
orders.pipe(charge, { cleanup: { action: (result) => typeOf(result).is<Receipt | undefined>() } });
orders.pipe(charge, { cleanup: { action: refund } });
orders.pipe(charge, {
  rollback: { action: (result) => typeOf(result).is<Receipt | undefined>(), evenIfFailed: true },
});
orders.pipe(charge, { rollback: { action: refund, evenIfFailed: true } }); // error: undefined

// An action asks for a context as a step does.
const audited = step('charge', { cleanup: { action: 'audit' } });
declare const audit: Shop['audit'];
shop.pipe(order, { through: [audited], context: { user: 'ada' } });
shop.pipe(order, [audited]); // error: needsContext: Session
shop.pipe(order, { through: [audited], context: { user: 1 } }); // error: needsContext: Session
pipeline([step(charge, { rollback: { action: audit } })]).run(order, { context: { user: 'ada' } });
pipeline([step(charge, { rollback: { action: audit } })]).run(order); // error: needsContext: Session
orders.pipe(charge, { rollback: { action: audit } }).run(order, { context: { user: 'ada' } });
orders.pipe(charge, { rollback: { action: audit } }).run(order); // error: needsContext: Session

// An object step's own methods and options.
export class Lock {
  stepOptions = { cleanup: { action: 'release', timeout: 5 } } as const;
  process(_order: Order) {
    return 1;
  }
  release(_token: number) {}
}
typeOf(shop.pipe(order, [new Lock()])).is<Promise<number>>();
export class Hold {
  stepOptions = { rollback: { action: 'release', evenIfFailed: true } };
  process(_order: Order) {
    return 1;
  }
  release() {}
}
typeOf(shop.pipe(order, [new Hold()])).is<number>();

// A retry needs a limit, and a limit in time needs a pause.
step('charge', { retry: { maxTime: 9, delay: 1 } });
step('charge', { retry: { maxTime: 9, attempts: 2, delayFor: () => undefined } });
step('charge', { retry: { maxTime: 9 } }); // error: not assignable
step('charge', { retry: { delay: 9 } }); // error: not assignable
step('charge', { retry: { maxTime: 9, delayFor: () => 1 } }); // error: not assignable
step('charge', { rollback: { action: 'refund', retry: { maxTime: 9 } } }); // error: not assignable
export const timed = (run: Flow) => run.step('pay', pay, { retry: { maxTime: 9, delay: 1 } });
export const endless = (run: Flow) => run.step('pay', pay, { retry: { delay: 1 } }); // error: not assignable

// Options can be kept apart.
export const shared: StepOptions<Order, Receipt> = {
  retry: { maxTime: 9, delay: 1 },
  rollback: { action: (result) => typeOf(result).is<Receipt | undefined>(), evenIfFailed: true },
};
step(charge, shared);

// Code that reads options, and knows only their plain forms.
export function attemptsOf({ retry = 1, rollback }: StepOptions): number {
  if (typeof rollback === 'function') rollback(1, 2);
  return typeof retry === 'number' ? retry : retry.attempts;
}
declare const context: StepContext;
export const fake: Flow = {
  ...context,
  async step(_name, work, options) {
    const result = await work(context);
    const attempts: number = typeof options?.retry === 'object' ? options.retry.attempts : 1;
    if (attempts > 1) options?.rollback?.(result);
    return result as never;
  },
};
export const handWritten: Flow = {
  ...context,
  step: async <Result>(
    _name: string,
    work: (context: StepContext) => Result,
    _options?: { rollback?: ((result: Awaited<Result>) => unknown) | undefined },
  ): Promise<Awaited<Result>> => await work(context),
};
export const forwarding = (run: Flow): Flow => ({
  ...run,
  step: (name, work, options) => run.step(`my ${name}`, work, options),
});
export function reading(run: Flow, options: Parameters<Flow['step']>[2]) {
  options?.rollback?.(1);
  return run.step('pay', pay, { ...options, rollback: refund });
}
