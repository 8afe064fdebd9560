// Programs that are sound, and that a stricter reading of their types would refuse.
import { keep, Pipe, pipeline, type Outcome, refuse, step, tap } from 'service-pipe';
import { type Cart, type Order, typeOf } from './expect.js';

interface User {
  email: string;
  optedOut: boolean;
}

export class Form {
  private readonly id = 1;
  name = '';
  label() {
    return `${this.id} ${this.name}`;
  }
}

export class Shop extends Pipe {
  mail(_to: { email: string }) {}
  unsend(_result: unknown, _user: User) {}
  save(form: Form) {
    return form.label();
  }

  welcome(user: User) {
    typeOf(this.pipe(user, [tap(this.mail, { skipOn: (user: User) => user.optedOut })])).is<User>();
    this.pipe(user, [tap(this.mail, { skipOn: (user: { optedOut: boolean }) => user.optedOut })]);
    this.pipe(user, [step(this.mail, { rollback: this.unsend })]);
    this.pipe(user, [tap(this.mail, { skipOn: (to) => typeOf(to).is<{ email: string }>() })]);
    this.pipe(user, [tap(this.mail, { skipOn: (order: Order) => order.total })]); // error: skipOn: { takes: Order; butGets: User; }
    this.pipe(user, [tap(this.mail, { rollback: (_, to: User & Cart) => to })]); // error: rollbackMustTake
  }
}
const shop = new Shop();

// A generic step that rules out null or undefined.
declare function found<T>(value: T | null): T;
declare function defined<T>(value: T | undefined): T;
declare function present<T extends Cart>(value: T | null | undefined): Promise<T>;
declare function required<T>(value: T): NonNullable<T>;
declare function same<T>(value: T): T;
const orRefuse = <T>(value: T | null) => value ?? refuse('not-found');
const orRefuseLater = async <T extends object>(value: T | null) => value ?? refuse('not-found');
declare const nullable: Order | null;
declare const missing: Order | null | undefined;
typeOf(shop.pipe(nullable, [found])).is<Order>();
typeOf(shop.pipe(missing, [found])).is<Order | undefined>();
typeOf(shop.pipe(missing, [defined])).is<Order | null>();
typeOf(shop.pipe(missing, [step(present)])).is<Promise<Order>>();
typeOf(shop.pipe(missing, [required])).is<Order>();
typeOf(shop.pipe(missing, [same])).is<Order | null | undefined>();
typeOf(shop.tryPipe(nullable, [orRefuse])).is<Outcome<Order, never, 'not-found'>>();
typeOf(shop.tryPipe(nullable, [orRefuseLater])).is<Promise<Outcome<Order, never, 'not-found'>>>();

// keep copies an instance with its class, which a Map or a Date does not survive.
const count = (_subject: object) => 1;
typeOf(shop.pipe(new Form(), [keep('n', count), keep('m', count), 'save'])).is<string>();
typeOf(shop.pipe(new Form(), [keep('n', count), keep('m', count)]).n).is<number>();
typeOf(shop.pipe(new Form(), [keep('n', count, { skipOn: true }), 'save'])).is<string>();
typeOf(shop.pipe(new Form(), [pipeline([keep('n', count)]), 'save'])).is<string>();
typeOf(shop.pipe(new Form(), [keep('name', count)]).name).is<number>();
shop.pipe(new Map<string, number>(), [keep('n', count)]); // error: keep needs
shop.pipe(new Date(), [keep('n', count)]); // error: keep needs
