import {
  flow,
  halt,
  keep,
  Operation,
  Pipe,
  pipeline,
  refuse,
  step,
  tap,
  type Flow,
  type Outcome,
  type StepContext,
} from 'service-pipe';
import { typeOf, type Cart, type Receipt } from './expect.js';

declare const findCart: (id: string, signal?: AbortSignal) => Promise<Cart | undefined>;
declare const charge: (cart: Cart) => Promise<Receipt>;
declare const anything: () => ReturnType<typeof JSON.parse>;

const pricing = pipeline([(cart: Cart) => cart.items.length]);

class Notify extends Operation<Receipt, boolean> {
  async execute(receipt: Receipt, run: Flow) {
    return run.step('send', () => receipt.id !== '');
  }
}

export class Checkout extends Pipe {
  place(body: unknown, signal: AbortSignal) {
    return this.tryPipe(body, { through: ['parse', flow('complete')], signal });
  }
  parse(body: unknown) {
    return { cartId: String(body) };
  }
  async complete({ cartId }: { cartId: string }, run: Flow) {
    const cart = await run.step('load', ({ signal }) => findCart(cartId, signal));
    if (!cart) return refuse('no-cart');
    if (cart.items.length === 0) return halt(0);
    const held = await this.pipeEach(cart.items, {
      through: [step('reserve', { rollback: 'release' })],
      within: run,
    });
    const receipt = await run.step('charge', () => charge(cart), {
      retry: 3,
      timeout: 100,
      idempotent: true,
      rollback: (receipt) => typeOf(receipt).is<Receipt>(),
    });
    typeOf(pricing.run(cart, { within: run })).is<number>();
    typeOf(await Notify.run(receipt, { within: run })).is<boolean>();
    return { held, receipt };
  }
  async reserve(sku: string) {
    return sku.length;
  }
  release(_hold: number) {}
  plain(count: number, _run: Flow) {
    return String(count);
  }

  placesOfFlows() {
    typeOf(this.pipe(1, [flow('plain')])).is<Promise<string>>();
    typeOf(this.pipe(1, [tap(flow('plain'))])).is<Promise<number>>();
    typeOf(this.pipe(1, [step(flow('plain'), { retry: 2, skipOn: true })])).is<
      Promise<string | number>
    >();
    typeOf(
      this.pipe({}, [
        keep(
          'n',
          flow((_: object, run) => run.attempt),
        ),
      ]),
    ).is<Promise<{ n: number }>>();
    typeOf(pipeline([flow('plain')], { host: this }).run(1)).is<Promise<string>>();
    step(
      flow(async (n: number) => [n]),
      { rollback: (list) => typeOf(list).is<number[]>() },
    );
  }

  async generic<Item>(item: Item, run: Flow): Promise<Item> {
    return run.step('same', () => item);
  }

  async work(run: Flow) {
    const context: StepContext = run;
    typeOf(await run.step('any', anything)).is<ReturnType<typeof anything>>();
    typeOf(await run.step('unknown', (): unknown => context)).is<unknown>();
    typeOf(await run.step('nothing', () => {})).is<void>();
    typeOf(await run.step('attempt', async ({ attempt }) => attempt)).is<number>();
    await run.step('throws', () => {
      throw new Error();
    });
    await run.step('halts', () => halt(1)); // error: from the flow
    await run.step('refuses', async ({ attempt }) => (attempt > 1 ? 1 : refuse('no'))); // error: from the flow
    await run.step('undo', () => 1, { rollback: (text: string) => text }); // error: not assignable
    await run.step('skip', () => 1, { skipOn: true }); // error: skipOn
  }

  mistakes() {
    this.pipe('1', [flow('plain')]); // error: takes: number; butGets: string
    this.pipe(1, [flow('plane')]); // error: NoSuchMethod<"plane"
    this.pipe(1, ['plain']); // error: it needs more arguments
    this.pipe(1, [step('plain')]); // error: { secondParameterTakes: Flow; butGets: StepContext; }
    this.pipe(1, { through: [], within: this }); // error: Flow
  }
}

typeOf(new Checkout().place('', AbortSignal.abort())).is<
  Promise<Outcome<{ held: number[]; receipt: Receipt }, number, 'no-cart'>>
>();
export const exported = flow((count: number) => count);
