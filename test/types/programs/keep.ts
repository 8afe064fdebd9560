import {
  keep,
  lazy,
  Pipe,
  pipeline,
  refuse,
  step,
  type Outcome,
  type StepContext,
} from 'service-pipe';
import { typeOf, type Cart } from './expect.js';

interface User {
  name: string;
}

export class Checkout extends Pipe {
  async findUser({ userId }: { userId: string }) {
    return userId ? ({ name: userId } as User) : refuse('no-user');
  }
  findCart(_request: { user: User }, _context: StepContext): Cart {
    return { items: [] };
  }
  price({ cart, user }: { cart: Cart; user: User }) {
    return cart.items.length + user.name.length;
  }
  release(_cart: Cart) {}
  count(_subject: object) {
    return 1;
  }
  label(_subject: object) {
    return '';
  }
  same<Subject>(subject: Subject) {
    return subject;
  }

  place(userId: string) {
    return this.tryPipe({ userId }, [
      keep('user', 'findUser'),
      keep('cart', 'findCart', { rollback: 'release' }),
      'price',
    ]);
  }

  many() {
    return this.pipe({ id: true }, [
      keep('k0', 'count'),
      keep('k1', 'label'),
      keep('k2', 'count'),
      keep('k3', 'label'),
      keep('k4', 'count'),
      keep('k5', 'label'),
      keep('k6', 'count'),
      keep('k7', 'label'),
      keep('k8', 'count'),
      keep('k9', 'label'),
      keep('k10', 'count'),
      keep('k11', 'label'),
      keep('k12', 'count'),
      keep('k13', 'label'),
      keep('k14', 'count'),
      keep('k15', 'label'),
      keep('k16', 'count'),
      keep('k17', 'label'),
      keep('k18', 'count'),
      keep('k19', 'label'),
      keep('k20', 'count'),
      keep('k21', 'label'),
      keep('k22', 'count'),
      keep('k23', 'label'),
      keep('k24', 'count'),
      keep('k25', 'label'),
      keep('k26', 'count'),
      keep('k27', 'label'),
      keep('k28', 'count'),
      keep('k29', 'label'),
    ]);
  }

  shapes(request: { id: string; readonly note?: string }, either: { a: 1 } | { b: 2 }) {
    type Request = typeof request;
    typeOf(this.pipe(request, [keep('n', 'count')])).is<{
      id: string;
      readonly note?: string;
      n: number;
    }>();
    typeOf(this.pipe(request, [keep('id', 'count')])).is<{ readonly note?: string; id: number }>();
    typeOf(this.pipe(request, [keep('was', 'same')]).was).is<Request>();
    typeOf(this.pipe(either, [keep('n', 'count')])).is<{ a: 1; n: number } | { b: 2; n: number }>();
    typeOf(this.pipe({}, [keep('n', pipeline([(_: object) => 1]), { timeout: 5 })])).is<
      Promise<{ n: number }>
    >();

    typeOf(this.pipe({}, [keep('n', 'count', { skipOn: () => true })])).is<{ n?: number }>();
    typeOf(this.pipe({}, [keep('n', 'count', { continueOnError: true })])).is<{ n?: number }>();
    typeOf(this.pipe({}, [keep('n', step('count', { skipOn: true }))])).is<{ n?: number }>();
    typeOf(
      this.pipe({}, [
        keep(
          'n',
          lazy(() => step('count', { skipOn: true })),
        ),
      ]),
    ).is<{ n?: number }>();
    typeOf(this.pipe({ n: '' }, [keep('n', 'count', { skipOn: true })])).is<{
      n: string | number;
    }>();
  }

  mistakes(userId: string) {
    this.pipe({ userId }, [
      keep('user', 'findUser'),
      keep('basket', 'findCart'),
      'price', // error: takes: { cart: Cart; user: User; }; butGets: { userId: string;
    ]);
    this.pipe({ userId }, [
      keep('cart', 'findCart'), // error: takes: { user: User; }
      keep('user', 'findUser'),
    ]);
    this.pipe({ userId }, [
      keep('user', 'findUser', { continueOnError: true }),
      keep('cart', 'findCart'), // error: user?: User
    ]);
    this.pipe({ userId }, [keep('user', 'findUsr')]); // error: NoSuchMethod<"findUsr"
    this.pipe({ userId }, [keep('user', 'findUser', { rollback: 'release' })]); // error: rollbackMustTake
    this.pipe(userId, [keep('same', 'same')]); // error: keepNeedsAPlainObject
  }
}

const checkout = new Checkout();
typeOf(checkout.place('')).is<Promise<Outcome<number, never, 'no-user'>>>();
typeOf(checkout.many()).is<{
  id: boolean;
  k0: number;
  k1: string;
  k2: number;
  k3: string;
  k4: number;
  k5: string;
  k6: number;
  k7: string;
  k8: number;
  k9: string;
  k10: number;
  k11: string;
  k12: number;
  k13: string;
  k14: number;
  k15: string;
  k16: number;
  k17: string;
  k18: number;
  k19: string;
  k20: number;
  k21: string;
  k22: number;
  k23: string;
  k24: number;
  k25: string;
  k26: number;
  k27: string;
  k28: number;
  k29: string;
}>();
export const shown: number = checkout.many(); // error: Type '{ id: boolean; k0: number; k1: string; k

export const loading = pipeline([
  keep('length', ({ id }: { id: string }) => id.length),
  ({ length }: { length: number }) => length,
]);
typeOf(loading.run({ id: '' })).is<number>();

export const long = pipeline([
  keep('k0', (_: { id: string }) => 1),
  keep('k1', (_: { k0: number }) => 1),
  keep('k2', (_: { k1: number }) => 1),
  keep('k3', (_: { k2: number }) => 1),
  keep('k4', (_: { k3: number }) => 1),
  keep('k5', (_: { k4: number }) => 1),
  keep('k6', (_: { k5: number }) => 1),
  keep('k7', (_: { k6: number }) => 1),
  keep('k8', (_: { k7: number }) => 1),
  keep('k9', (_: { k8: number }) => 1),
  keep('k10', (_: { k9: number }) => 1),
  keep('k11', (_: { k10: number }) => 1),
  keep('k12', (_: { k11: number }) => 1),
  keep('k13', (_: { k12: number }) => 1),
  keep('k14', (_: { k13: number }) => 1),
  keep('k15', (_: { k14: number }) => 1),
  keep('k16', (_: { k15: number }) => 1),
  keep('k17', (_: { k16: number }) => 1),
  keep('k18', (_: { k17: number }) => 1),
  keep('k19', (_: { k18: number }) => 1),
  keep('k20', (_: { k19: number }) => 1),
  keep('k21', (_: { k20: number }) => 1),
  keep('k22', (_: { k21: number }) => 1),
  keep('k23', (_: { k22: number }) => 1),
  keep('k24', (_: { k23: number }) => 1),
  keep('k25', (_: { k24: number }) => 1),
  keep('k26', (_: { k25: number }) => 1),
  keep('k27', (_: { k26: number }) => 1),
  keep('k28', (_: { k27: number }) => 1),
  keep('k29', (_: { k28: number }) => 1),
]);
typeOf(long.run({ id: '' }).k29).is<number>();
typeOf(checkout.pipe(JSON.parse(''), [keep('n', 'count')]).n).is<number>();
