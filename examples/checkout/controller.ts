import type { IncomingMessage, RequestListener } from 'node:http';
import { text } from 'node:stream/consumers';
import { ReducerError } from 'service-pipe';
import { BadOrderError, CardError, type Checkout, Order } from './checkout.js';

/** Answers each request by placing the order in its body. */
export function ordersController(checkout: Checkout): RequestListener {
  return async (request, response) => {
    const [status, body] = await place(checkout, request);
    response.writeHead(status, { 'content-type': 'application/json' }).end(JSON.stringify(body));
  };
}

async function place(checkout: Checkout, request: IncomingMessage): Promise<[number, unknown]> {
  try {
    const result = await checkout.place(await text(request));
    return result instanceof Order ? [202, { held: result.id }] : [201, result];
  } catch (error) {
    if (error instanceof ReducerError.of(CardError)) return [402, error];
    if (error instanceof ReducerError.of(BadOrderError)) return [400, error];
    if (error instanceof ReducerError.of(SyntaxError)) return [400, error];
    console.error(error);
    return [500, { name: 'Error', message: 'internal error' }];
  }
}
