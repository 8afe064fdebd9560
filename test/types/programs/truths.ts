// Types that could be taken for something that the run does not do.
import {
  around,
  flow,
  halt,
  type Halt,
  keep,
  type Next,
  Operation,
  type OperationHooks,
  Pipe,
  type Pipeline,
  pipeline,
  type Rest,
  step,
  type StepOptions,
  succeed,
  tap,
} from 'service-pipe';
import { type Cart, type Order, type Receipt, typeOf } from './expect.js';

interface User {
  email: string;
  optedOut: boolean;
}
interface Tx {
  commit(): void;
}

export class Shop extends Pipe {
  mail(_to: { email: string }) {}
  hasOptedOut(user: User) {
    return user.optedOut;
  }
  isFree(order: Order) {
    return order.total === 0;
  }
  limit = 3;

  getJson<T>(_url: string): Promise<T> {
    throw new Error();
  }
  parse<T>(_text: string): T {
    throw new Error();
  }
  findAll<T extends object>(_query: object): Promise<T[]> {
    throw new Error();
  }
  same<T>(subject: T) {
    return subject;
  }

  save(_order: { total: number }) {}
  count(cart: Cart) {
    return cart.items.length;
  }
  total(order: Order) {
    return order.total;
  }
  async charge(_order: Order): Promise<Receipt> {
    return { id: '1' };
  }
  insert(order: Order & { tx: Tx }) {
    return order.total;
  }
  guard(order: Order) {
    return order.total ? order : halt('free' as const);
  }

  inside(order: Order) {
    return this.pipe(order, [pipeline([tap('save')], { host: this }), 'count']);
  }
  kept = pipeline(['guard'], { host: this as Pick<Shop, 'guard'> });
}

const shop = new Shop();
declare const user: User;
declare const order: Order;
declare const tx: Tx;

// A step's skipOn is held to the subject, by its annotation or by its name.
typeOf(shop.pipe(user, [tap('mail', { skipOn: (user: User) => user.optedOut })])).is<User>();
typeOf(shop.pipe(user, [tap('mail', { skipOn: 'hasOptedOut' })])).is<User>();
typeOf(shop.pipe(order, [step('total', { skipOn: 'isFree' })])).is<number | Order>();
shop.pipe(user, [tap('mail', { skipOn: (_user, name, list) => name === list[0] })]);
shop.pipe(user, [tap('mail', { skipOn: (order: Order) => order.total })]); // error: skipOn: { takes: Order; butGets: User; }
shop.pipe(user, [tap('mail', { skipOn: 'isFree' })]); // error: skipOn: { takes: Order; butGets: User; }
shop.pipe(user, [tap('mail', { skipOn: 'hasOptedout' })]); // error: NoSuchMethod<"hasOptedout"
shop.pipe(user, [tap('mail', { skipOn: 'limit' })]); // error: NoSuchMethod<"limit"
const mailing = pipeline([tap('mail', { skipOn: 'hasOptedOut' })], { host: shop });
mailing.run(user);
mailing.run({ email: '' }); // error: optedOut
declare const anyOptions: Pick<StepOptions, 'skipOn' | 'rollback'>;
shop.pipe(order, [step('total', anyOptions)]);

// So is a predicate that validates. A type guard is there to take anything.
shop.pipe(order, [step('total', { validate: (cart: Cart) => cart.items.length })]);
shop.pipe(order, [step('total', { validate: (user: User) => user.optedOut })]); // error: validate: { takes: User; butGets: Order; }
shop.pipe(order, [step('total', { validate: [Boolean, (user: User) => user.email] })]); // error: validate: { takes: User; butGets: Order; }
pipeline([tap('mail', { validate: (user: User) => !user.optedOut })], { host: shop }).run(user);

// A result that only the caller names is unknown.
typeOf(shop.pipe('url', ['getJson'])).is<Promise<unknown>>();
typeOf(shop.pipe('text', ['parse'])).is<unknown>();
typeOf(shop.pipe(order, ['findAll'])).is<Promise<object[]>>();
typeOf(shop.pipe('url', [shop.getJson<Order>, 'total'])).is<Promise<number>>();
typeOf(shop.pipe([] as never[], ['same'])).is<never[]>();

// A pipeline that passes its subject on forgets nothing of it.
typeOf(shop.inside(order)).is<number>();
const saving = pipeline([around((_order, next) => next()), tap('save')], { host: shop });
typeOf(shop.pipe(order, [saving])).is<Order>();
typeOf(shop.pipe(order, [step(pipeline([saving]), { timeout: 5 })])).is<Promise<Order>>();
typeOf(shop.pipe(order, [saving.pipe(tap('save'))])).is<Order>();
typeOf(shop.pipe(order, [saving.pipe((subject) => subject.total)])).is<number>();
typeOf(shop.pipe(order, [pipeline([keep('n', 'count')], { host: shop })])).is<{
  items: string[];
  total: number;
  n: number;
}>();
typeOf(shop.pipe(order, [pipeline([keep('total', String)])])).is<{
  items: string[];
  total: string;
}>();
shop.pipe(user, [saving]); // error: butGets: User

// An around that always passes a richer subject requires it.
type Rich = Order & { tx: Tx };
const always = around((order: Order, next: (subject: Rich) => Rest) => next({ ...order, tx }));
const perhaps = around((order: Order, next: Next<Rich>) => next({ ...order, tx }));
typeOf(shop.pipe(order, [always, 'insert'])).is<number>();
shop.pipe(order, [perhaps, 'insert']); // error: butGets: Order | Rich

// An around that counts on a synchronous rest gets one.
const atOnce = around((_order: Order, next: () => number) => [next(), tx.commit()][0]);
shop.pipe(order, [atOnce, 'total']);
shop.pipe(order, [atOnce, step('total', { timeout: 5 })]); // error: { nextShouldGive: number; butGives: Promise<number>; }
shop.pipe(order, [atOnce, (): number | Promise<number> => 1]); // error: butGives: Promise<number>
shop.pipe(order, [around((_order: Order, next: () => void) => next()), async () => {}]);

// Halts are seen where a pipeline or a hook is inferred, or names them.
const halting = pipeline([(order: Order) => (order.total ? order : halt(order))]);
const satisfying = halting satisfies Pipeline<Order, Order>;
const naming: Pipeline<Order, Order | Halt<Order>> = halting;
typeOf(shop.pipe(order, [satisfying, 'total'])).is<number | Order>();
typeOf(shop.pipe(order, [naming, 'total'])).is<number | Order>();
typeOf(shop.pipe(order, [shop.kept, 'total'])).is<number | 'free'>();

const closed = { before: () => halt('closed' as const) } satisfies OperationHooks;

export class Total extends Operation<Order, number> {
  override hooks = [closed];
  override async around(_order: Order, next: () => Promise<number | 'free'>) {
    const total = await next();
    return total === 'free' ? halt(total) : total + 1;
  }
  execute({ total }: Order) {
    if (total < 0) return succeed(0);
    return total || halt('free' as const);
  }
}
typeOf(new Total().run(order)).is<Promise<number | 'free' | 'closed'>>();

export class Wrong extends Operation<Order, number> {
  execute = () => succeed('0'); // error: 'string' is not assignable to type 'number'
}

// succeed() ends its own list, from any step.
const cached = (order: Order) => (order.total ? order : succeed('cached' as const));
typeOf(shop.pipe(order, [cached, 'total'])).is<number | 'cached'>();
typeOf(shop.pipe(order, [tap(cached), 'total'])).is<number | 'cached'>();
typeOf(shop.pipe(order, [flow(cached), 'total'])).is<Promise<number | 'cached'>>();
typeOf(shop.pipe(order, [pipeline([cached, shop.total]), (n: number | 'cached') => [n]])).is<
  (number | 'cached')[]
>();
flow((order: Order, run) => run.step('look', () => cached(order))); // error: StepMismatch

// A fallback's promise is waited for, by a run that has failed.
const config = { raiseOnError: false, returnOnError: async () => null } as const;
typeOf(shop.pipe(order, { through: ['total'], config })).is<
  number | null | Promise<number | null>
>();
typeOf(shop.pipeEach([order], { through: ['total'], config })).is<
  (number | null)[] | Promise<(number | null)[]>
>();
typeOf(shop.pipe(order, [pipeline([shop.total], { config }), String])).is<
  string | Promise<string>
>();
typeOf(shop.tryPipe(order, { through: ['total'], config }).status).is<
  'succeeded' | 'halted' | 'failed'
>();
