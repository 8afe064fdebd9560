// Results so wide that a promise, a halt or a refusal could hide in them.
import {
  around,
  flow,
  halt,
  type Halt,
  Operation,
  type Outcome,
  Pipe,
  type Pipeline,
  pipeline,
  type Refusal,
  refuse,
  tap,
} from 'service-pipe';
import { typeOf } from './expect.js';

type Any = ReturnType<typeof JSON.parse>;
declare function giving<Result>(): (subject: unknown) => Result;
const size = (json: object) => Object.keys(json).length;
const service = new Pipe();

// A Record is an object like any other.
typeOf(service.pipe(1, [giving<Record<string, unknown>>(), size])).is<number>();
typeOf(service.pipe(1, [giving<Promise<Record<string, unknown>>>(), size])).is<Promise<number>>();
typeOf(
  service.pipe(1, [giving<Record<string, unknown> | Promise<Record<string, unknown>>>(), size]),
).is<number | Promise<number>>();
typeOf(service.tryPipe(1, [giving<Record<string, unknown> | Halt<'h'> | Refusal<'r'>>(), size])).is<
  Outcome<number, 'h', 'r'>
>();
typeOf(
  service.tryPipe(1, [
    giving<Promise<Record<string, unknown> | Halt<Record<string, unknown>> | Refusal<'r'>>>(),
    size,
  ]),
).is<Promise<Outcome<number, Record<string, unknown>, 'r'>>>();
typeOf(service.pipe(1, [giving<Record<string, string>>()])).is<Record<string, string>>();
typeOf(service.pipe(1, [giving<Record<'id', number>>()])).is<Record<'id', number>>();
typeOf(service.pipe(1, [giving<Promise<Record<string, Any>>>()])).is<
  Promise<Record<string, Any>>
>();
typeOf(service.pipe(1, [giving<Halt<Record<string, string>> | 1>()])).is<
  Record<string, string> | 1
>();
typeOf(pipeline([giving<Record<string, string>>()]).run(1)).is<Record<string, string>>();
flow((_: number, run) => run.step('load', giving<Record<string, string>>()));
flow((_: number, run) => run.step('load', giving<Record<string, unknown> | Halt<1>>())); // error: from the flow

// The reasons are a closed union only if the compiler has seen them all.
const positive = (n: number) => (n > 0 ? n : refuse('negative'));
const parsing = (n: number) => (n ? JSON.parse('1') : refuse('zero'));
const same = <Subject>(subject: Subject) => subject;
type Open = Outcome<number, never>;
type Closed = Outcome<number, never, 'negative'>;
typeOf(service.tryPipe(1, [parsing, positive])).is<Open>();
typeOf(service.tryPipe(1, [tap(giving<unknown>()), positive])).is<Open>();
typeOf(service.tryPipe(1, [flow(async (n: number) => parsing(n)), positive])).is<Promise<Open>>();
typeOf(service.tryPipe(1, [pipeline([parsing, Number]), positive])).is<Open>();
typeOf(service.tryPipe(1, [around((_n, next): Any => next()), positive])).is<Open>();
typeOf(service.tryPipe(1, [tap(parsing, { continueOnError: true }), positive])).is<Closed>();
typeOf(service.tryPipe(1 as unknown, [same, Number, positive])).is<Closed>();
typeOf(service.pipe(1, [parsing, positive])).is<number>();

const odd = pipeline([(n: number) => (n % 2 ? n : refuse('even'))]);
const annotated: Pipeline<number, number> = odd;
const naming: Pipeline<number, number | Refusal<'even'>> = odd;
const neverRefusing: Pipeline<number, number | Refusal<never>> = pipeline([Math.abs]);
typeOf(service.tryPipe(1, [annotated, positive])).is<Open>();
typeOf(annotated.pipe(positive).tryRun(1)).is<Open>();
typeOf(service.tryPipe(1, [naming, positive])).is<Outcome<number, never, 'even' | 'negative'>>();
typeOf(service.tryPipe(1, [neverRefusing, positive])).is<Closed>();

export class Parse extends Operation<number, number> {
  override before(n: number) {
    return n > 9 ? refuse('large') : undefined;
  }
  execute(n: number) {
    return parsing(n);
  }
}
declare const operation: Operation<number, number>;
typeOf(Parse.tryRun(1)).is<Promise<Open>>();
typeOf(service.tryPipe(1, [operation, positive])).is<Promise<Open>>();

// None of this leaves a generic caller's types open.
export function through<Item>(item: Item, inner: Pipeline<Item, Item>): Item {
  return service.pipe(item, [inner, pipeline<Item>().pipe(tap(giving<Any>()))]);
}
export function ending<Item>(item: Item): number | Item {
  return pipeline<number>()
    .pipe(() => halt(item))
    .pipe(Number)
    .run(1);
}
