import {
  around,
  halt,
  Operation,
  OperationError,
  Pipe,
  pipeline,
  refuse,
  step,
  tap,
  type Halt,
  type Next,
  type Outcome,
  type Refusal,
} from 'service-pipe';
import { map, toArray } from 'service-pipe/stream';
import { typeOf } from './expect.js';

export class OutOfStock extends Error {
  sku = '';
}

export const stocked = pipeline([
  (count: number) => (count > 9 ? refuse(new OutOfStock()) : count),
]);

export class Approve extends Operation<number, string> {
  override before(count: number) {
    return count < 0 ? refuse('negative') : undefined;
  }
  execute(count: number) {
    return count % 7 ? refuse({ code: 'unlucky', count }) : String(count);
  }
  override after(outcome: Outcome<string>) {
    return outcome.errors.length > 0 ? refuse('doubtful') : undefined;
  }
}
type OfApprove = 'negative' | 'doubtful' | { readonly code: 'unlucky'; readonly count: number };

export class Shop extends Pipe {
  async check(count: number) {
    if (count === 0) return refuse('empty');
    return count === 1 ? halt(true) : count;
  }
  declared(count: number): number | Halt<undefined> | Refusal<'odd'> {
    return count % 2 ? refuse('odd') : count || halt();
  }
  guard(count: number, next: Next<number>) {
    return count > 99 ? refuse('locked') : next();
  }
  order(count: number) {
    return this.tryPipe(count, ['check', stocked, Approve]);
  }

  results() {
    typeOf(this.pipe(1, ['check'])).is<Promise<number | boolean>>();
    typeOf(this.pipeEach([1], [stocked])).is<number[]>();
    typeOf(this.tryPipeEach([1], [tap(stocked)])).is<Outcome<number, never, OutOfStock>[]>();
    typeOf(this.tryPipe(1, ['declared'])).is<Outcome<number, undefined, 'odd'>>();
    typeOf(this.tryPipe(1, [around('guard'), String])).is<Outcome<string, never, 'locked'>>();
    typeOf(this.tryPipe(1, [step(stocked, { continueOnError: true })])).is<
      Outcome<number, never>
    >();
    typeOf(this.tryPipe(1, [step(stocked, { continueOnError: TypeError })])).is<
      Outcome<number, never, OutOfStock>
    >();
    typeOf(this.pipe([1], [map(stocked), toArray()])).is<Promise<number[]>>();
  }

  wrong(): number | Halt<string> {
    return refuse('no'); // error: not assignable
  }
}

typeOf(new Shop().order(1)).is<
  Promise<Outcome<string, boolean, 'empty' | OutOfStock | OfApprove>>
>();
typeOf(Approve.tryRun(1)).is<Promise<Outcome<string, never, OfApprove>>>();
typeOf(Approve.run(1)).is<Promise<string>>();
typeOf(stocked.run(1)).is<number>();
typeOf(stocked.pipe((count) => count || refuse(0)).tryRun(1)).is<
  Outcome<number, never, OutOfStock | 0>
>();
typeOf(Operation.compose([stocked]).tryRun(1)).is<Promise<Outcome<number, never, OutOfStock>>>();
typeOf(map((count: number) => count || refuse('none'))).is<
  ReturnType<typeof map<number, number>>
>();

export const any: Outcome<number> = stocked.tryRun(1);

export function statusOf(outcome: Outcome<number, never, 'empty' | 'locked'>): number {
  if (outcome.status !== 'failed') return 200;
  switch (outcome.refusal) {
    case undefined:
      return 500;
    case 'empty':
      return 422;
    default:
      throw outcome.refusal satisfies never; // error: does not satisfy
  }
}

refuse(undefined); // error: not assignable
refuse(null); // error: not assignable

export const reasonOf = (error: OperationError): unknown => error.reason;
export class Declined extends OperationError {
  reason = 'a subclass may have its own';
}
