// Programs that reach the library through their own generics, overrides and fakes.
import {
  around,
  flow,
  type Flow,
  halt,
  keep,
  lazy,
  Operation,
  type Outcome,
  Pipe,
  type Pipeline,
  pipeline,
  type Refusal,
  refuse,
  step,
  type Step,
  type StepContext,
  type StepOptions,
  tap,
} from 'service-pipe';
import { type Cart, type Order, typeOf } from './expect.js';

type Any = ReturnType<typeof JSON.parse>;
declare const price: (cart: Cart) => Order;
declare const cart: Cart;
declare const list: Step[];
declare const one: Step;

export class Logged extends Pipe {
  override pipe(subject: Any, options: Any): Any {
    return super.pipe(subject, options);
  }
}
export class Delegating {
  readonly inner: Pick<Pipe, 'pipe'> = new Pipe();
  run(options: { signal?: AbortSignal; within?: Flow }): Order {
    this.inner.pipe(cart, { ...options, through: [step(price), one, ...list] });
    pipeline([step(price), ...list]).run(cart, options);
    return this.inner.pipe(cart, { through: [step(price)], ...options });
  }
}
export const later = [1].map(() => new Pipe().pipe(cart, [price]).total);
export const onAny = (service: Pipe) => Pipe.prototype.pipe.call(service, 1, []);
export const viaParameter = <Service extends Pipe>(service: Service): Order =>
  service.pipe(cart, [price]);

export class Echo<Item> extends Operation<Item, Item> {
  execute(item: Item) {
    return item;
  }
}

export class Store<Item> extends Pipe {
  wrapped(item: Item, run: Flow): Promise<Item> {
    return this.pipe(item, {
      through: [step('check'), tap(this.note, { retry: 2 }), flow('save')],
      within: run,
    });
  }
  built(item: Item): Item[] {
    return pipeline<Item>()
      .pipe((same) => same, { retry: 2 })
      .pipe((same) => [same])
      .run(item);
  }
  each(items: Item[], inner: Pipeline<Item, Promise<Item>>): Promise<Item[]> {
    return inner.runEach(items);
  }
  tried(item: Item, inner: Pipeline<Item, Item>): Outcome<Item> {
    return inner.tryRun(item);
  }
  kept(item: Item): Item {
    return this.pipe({ id: 1 }, [keep('item', () => item)]).item;
  }
  operated(item: Item, operation: Operation<Item, Item>): Promise<Item> {
    return this.pipe(item, [operation]);
  }
  ran(item: Item, operation: Operation<Item, Item>): Promise<Item> {
    return operation.run(item);
  }
  lenient(item: Item): Item | number {
    return pipeline<Item>()
      .pipe(() => 1)
      .run(item, { config: { raiseOnError: false } });
  }
  check(item: Item, _step?: StepContext): Item {
    return item;
  }
  eventually(item: Item): Item | Promise<Item> {
    return item;
  }
  awaited(item: Item): Item | Promise<Item> {
    return this.pipe(item, ['eventually']);
  }
  refusing(item: Item): Item | Refusal<'no'> {
    return item;
  }
  sure(item: Item) {
    return this.tryPipe(item, ['refusing']);
  }
  tapped(item: Item): number {
    return pipeline<Item>()
      .pipe(tap((_item: Item) => {}))
      .pipe(() => 1)
      .pipe((n) => n)
      .run(item);
  }
  halting(item: Item): Item | string {
    return this.pipe(1, [(n: number) => (n ? halt(item) : n), String]);
  }
  hidden(item: Item): Item {
    return this.pipe(item, [tap((): Any => 1), 'check']);
  }
  instance(item: Item): Promise<Item> {
    return new Echo<Item>().run(item);
  }
  note(_item: Item) {}
  async save(item: Item, _run: Flow) {
    return item;
  }
}
typeOf(new Store<Cart>().awaited(cart)).is<Cart | Promise<Cart>>();
typeOf(new Store<Cart>().sure(cart)).is<Outcome<Cart, never, 'no'>>();
export const lengthened = <In, Out>(first: Pipeline<In, Out>) => first.pipe((out) => [out]);
export const mapped = <In, Out>(fn: (subject: In) => Out) => pipeline<In>().pipe(fn);
typeOf(mapped(price).run(cart)).is<Order>();
typeOf(lengthened(pipeline([price])).run(cart)).is<Order[]>();
export const anyPipeline: Pipeline<Any, Any, Any> = pipeline([price]);
anyPipeline.run(1);
export const inferred = <In, Out>(made: Pipeline<In, Out>, _subject: In) => made;
inferred(pipeline([price]), cart).run(cart);

export class Twice extends Operation<number, number> {
  async execute(n: number, run: Flow): Promise<number> {
    return n > 9 ? n : this.run(n * 2, { within: run });
  }
}
export const Parsed = Operation.compose([(text: string) => JSON.parse(text), price]);
typeOf(Parsed.run('')).is<Promise<Order>>();
typeOf(new Twice().run<Twice>(1)).is<Promise<number>>();
typeOf(Twice.run<Twice>(1)).is<Promise<number>>();
export const runIt = <Op extends Operation<number, number>>(operation: Op) => operation.run(1);

export class FakeFlow implements Flow {
  signal = AbortSignal.abort();
  attempt = 1;
  async step<Result>(_name: string, work: (step: StepContext) => Result): Promise<Awaited<Result>> {
    return await work(this);
  }
}
export interface Tagged extends StepContext {
  readonly context: string;
}
declare const mock: Any;
new Pipe().pipe(cart, [tap(mock), flow(mock), lazy(() => mock), mock]);
pipeline([step(mock), mock]).run(cart);
export class Indexed extends Pipe {
  [name: string]: unknown;
  price = price;
  run(): Order {
    return this.pipe(cart, [step('price')]);
  }
}
export const retrying: StepOptions<Cart, Order> = { retry: 2, skipOn: (cart) => !cart.items };
step(price, retrying);
step<typeof price, { retry: 2 }>(price, { retry: 2 });
new Pipe().pipe(cart, [
  step((cart: Cart, _options?: { signal?: AbortSignal; context?: { id: 1 } }) => cart),
]);
new Pipe().pipe(cart, [
  step((cart: Cart, _anything: Any) => cart),
  lazy(() => flow((cart: Cart, _run: Any) => cart)),
]);
typeOf(
  pipeline<Promise<number>>()
    .pipe(tap(() => {}))
    .pipe((later) => later.then(String))
    .run(Promise.resolve(1)),
).is<Promise<string>>();
export const exits = pipeline(
  [
    around((_n: number, next) => (_n ? next() : 'none')),
    (n: number) => (n ? halt(n) : refuse('zero')),
  ],
  { config: { stopOn: true } },
);
export const withContext = step((cart: Cart, step) => [cart, step] as const);
export const withRun = flow((cart: Cart, run) => [cart, run] as const);
