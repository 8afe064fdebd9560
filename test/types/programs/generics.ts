import { Pipe } from 'service-pipe';
import { type Cart, type Order, typeOf } from './expect.js';

export class Tools extends Pipe {
  log<T>(subject: T): T {
    return subject;
  }
  async save<T extends Cart>(subject: T): Promise<T> {
    return subject;
  }
  stamp<T extends object>(subject: T): T & { at: Date } {
    return { ...subject, at: new Date() };
  }
  wrap<T>(subject: T): T[] {
    return [subject];
  }
  first<T>(list: readonly T[]): T {
    return list[0]!;
  }
  size<T extends Cart>(cart: T): number {
    return cart.items.length;
  }
  flip(subject: string): number;
  flip(subject: number): string;
  flip(subject: unknown): unknown {
    return subject;
  }
  total(order: Order) {
    return order.total;
  }

  run(order: Order) {
    return this.pipe(order, ['log', 'save', 'stamp', 'total']);
  }
}

const tools = new Tools();
declare const order: Order;
declare const text: string;
typeOf(tools.run(order)).is<Promise<number>>();
typeOf(tools.pipe(order, ['log'])).is<Order>();
typeOf(tools.pipe(order, ['save'])).is<Promise<Order>>();
typeOf(tools.pipe(order, ['wrap'])).is<Order[]>();
typeOf(tools.pipe(order, ['wrap', 'first'])).is<Order>();
typeOf(tools.pipe(order, ['size'])).is<number>();
typeOf(tools.pipe(order, ['stamp']).at).is<Date>();
typeOf(tools.pipe(text, ['flip'])).is<number>();
typeOf(tools.pipe(text, ['flip', 'flip'])).is<string>();
tools.pipe(text, ['save']); // error: StepMismatch
tools.pipe(order, ['flip']); // error: StepMismatch

export class Store<T> extends Pipe {
  put(item: T) {
    return this.pipe(item, ['check', 'box', 'persist']);
  }
  checked(item: T): T {
    return this.pipe(item, { through: ['check', 'check'] });
  }
  loaded(id: string): Promise<T> {
    return this.pipe(id, ['load', 'check']);
  }
  putAll(items: T[]) {
    return this.pipeEach(items, ['box']);
  }
  wrong(item: T) {
    return this.pipe(item, ['box', 'load']); // error: StepMismatch
  }
  unproven(item: T) {
    this.pipe(item, ['check', 'load']); // error: The 'this' context
    this.pipe(item, ['check', this.load]); // error: Type 'T' is not assignable to type 'string'
  }
  check(item: T): T {
    return item;
  }
  box(item: T): { item: T } {
    return { item };
  }
  async persist(box: { item: T }): Promise<T[]> {
    return [box.item];
  }
  async load(_id: string): Promise<T> {
    throw new Error('missing');
  }
}
typeOf(new Store<Order>().put(order)).is<Promise<Order[]>>();
typeOf(new Store<Order>().putAll([order])).is<{ item: Order }[]>();

export class Priced<T extends Order> extends Pipe {
  run(order: T): number {
    return this.pipe(order, ['keep', 'total']);
  }
  byReference(order: T): number[] {
    return this.pipeEach([order], [this.keep, this.total]);
  }
  wrong(order: T) {
    this.pipe(order, ['keep', 'shout']); // error: The 'this' context
  }
  shout(text: string) {
    return text;
  }
  keep(order: T): T {
    return order;
  }
  total(order: Order): number {
    return order.total;
  }
}
