import { Pipe, withPipe } from 'service-pipe';
import { type Cart, type Order, typeOf } from './expect.js';

export class Parent extends Pipe {
  parse(_text: string): Cart {
    return { items: [] };
  }
  price(cart: Cart): Order {
    return { ...cart, total: 1 };
  }
}

export class Child extends Parent {
  run(text: string) {
    return this.pipe(text, ['parse', 'price']);
  }
  override price(cart: Cart): Order & { tax: number } {
    return { ...super.price(cart), tax: 0 };
  }
}
typeOf(new Child().run('')).is<Order & { tax: number }>();

export class Base {
  static kind = 'base';
  #secret = 1;
  constructor(protected readonly name: string) {}
  reveal(n: number) {
    return n + this.#secret;
  }
}

export class Mixed extends withPipe(Base) {
  run(n: number) {
    return this.pipe(n, ['reveal', 'label']);
  }
  label(n: number) {
    return `${this.name}${n}`;
  }
}
typeOf(new Mixed('a').run(1)).is<string>();
typeOf(Mixed.kind).is<string>();
typeOf(new (withPipe(Base))('a').pipe(1, ['reveal'])).is<number>();
new Mixed(1); // error: 'number' is not assignable to parameter of type 'string'

export abstract class Abstract {
  abstract load(id: string): Order;
}
export abstract class StillAbstract extends withPipe(Abstract) {
  run() {
    return this.pipe('1', ['load']);
  }
}
declare const stillAbstract: StillAbstract;
typeOf(stillAbstract.run()).is<Order>();
export class Incomplete extends withPipe(Abstract) {} // error: does not implement
new (withPipe(Abstract))(); // error: abstract class
