import { pipeline, step } from 'service-pipe';
import {
  batch,
  filter,
  flatMap,
  forEach,
  map,
  reduce,
  stage,
  take,
  toArray,
} from 'service-pipe/stream';
import { type Cart, type Order, typeOf } from './expect.js';

declare function price(cart: Cart): Promise<Order>;
declare const carts: Cart[];
declare const web: ReadableStream<Cart>;

// In a list.
export const totals = pipeline([map(price, { concurrency: 2 }), take(5), batch(2), toArray()]);
typeOf(totals.run(carts)).is<Promise<Order[][]>>();
typeOf(totals.run(web)).is<Promise<Order[][]>>();
typeOf(pipeline([map(step(price, { retry: 2 })), take(1)]).run(carts)).is<AsyncIterable<Order>>();
typeOf(pipeline([flatMap((cart: Cart) => cart.items), forEach(parseInt)]).run(carts)).is<
  Promise<void>
>();
totals.run([1]); // error: not assignable
pipeline([map(price), map(parseInt)]); // error: not assignable

// Step by step, callbacks need no annotation.
const count = pipeline<(Cart | null)[]>()
  .pipe(filter((cart) => cart !== null && cart.items.length > 0))
  .pipe(map((cart) => cart?.items.length ?? 0))
  .pipe(reduce((sum, length) => sum + length, 0));
typeOf(count.run([null])).is<Promise<number>>();

// As plain functions.
declare function isOrder(cart: Cart): cart is Order;
async function* lengths(texts: AsyncIterable<string>) {
  for await (const text of texts) yield text.length;
}
typeOf(toArray()(filter(isOrder)(carts))).is<Promise<Order[]>>();
typeOf(stage(lengths)(['a'])).is<AsyncIterable<number>>();
typeOf(stage(() => new TextDecoderStream())([new Uint8Array()])).is<AsyncIterable<string>>();
toArray()('text'); // error: not assignable
