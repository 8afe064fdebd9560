import {
  around,
  type ErrorHandler,
  flow,
  type Flow,
  type Interceptor,
  keep,
  lazy,
  Operation,
  Pipe,
  PipeConfig,
  type Pipeline,
  pipeline,
  step,
  type StepContext,
  tap,
} from 'service-pipe';
import { typeOf } from './expect.js';

interface User {
  name: string;
}
interface Session {
  user: User;
}
declare const user: User;
declare const perhaps: Session | undefined;

const authorize = (id: number, { context }: StepContext<Session>) => id + context.user.name.length;
const bill = (id: number, { context }: StepContext<{ tenant: string }>) => context.tenant + id;
const guarded = pipeline([step(authorize)]);

export class Publish extends Operation<number, string> {
  async execute(id: number, run: Flow<Session>) {
    return run.step('publish', ({ context }) => context.user.name + id);
  }
}

export class Articles extends Pipe {
  load(id: number) {
    return id;
  }
  authorize(_id: number, { context }: StepContext<Session>) {
    typeOf(context).is<Session>();
  }
  audit(_id: number, _step: StepContext<Session | undefined>) {}
  plain(id: number, { context }: StepContext) {
    typeOf(context).is<unknown>();
    return id;
  }
  async edit(id: number, run: Flow<Session>) {
    typeOf(run.context).is<Session>();
    typeOf(await run.step('look', ({ context }) => context)).is<Session>();
    return id;
  }

  given(id: number) {
    const context = { user };
    typeOf(this.pipe(id, { through: ['load', tap('authorize')], context: { user } })).is<number>();
    this.pipe(id, { context: { user, more: 1 }, through: [step(this.authorize)] });
    this.tryPipe(id, { through: [flow('edit'), guarded, Publish], context });
    this.pipeEach([id], { through: [step(authorize), step(bill)], context: { user, tenant: '' } });
    this.tryPipeEach([id], { through: [lazy(() => tap('authorize'))], context });
    this.pipe(id, { through: [step('plain'), 'load'], context: 'anything' });
    this.pipe(id, { through: [tap('authorize')], context, config: { stopOn: (id) => id > 1 } });
    this.pipe(id, { through: [tap('audit')], context: perhaps });
    this.pipe(id, [tap('audit'), step('plain')]);
  }

  // prettier-ignore
  notGiven(id: number) {
    this.pipe(id, [
      'load',
      tap('authorize'), // error: { needsContext: Session; butGets: undefined; }
      'load',
    ]);
    this.pipe(id, { context: { user: 'ada' }, through: [
      step('plain'),
      tap('authorize'), // error: this step needs a context that the call does not give
    ] });
    this.pipeEach([id], { context: { user }, through: [
      step(authorize),
      step(bill), // error: needsContext: { tenant: string; }
    ] });
    this.pipe(id, { through: [tap('authorize')], context: perhaps }); // error: butGets: Session | undefined
    this.pipe(id, { through: [tap('authorize')], context: 'user' }); // error: needsContext
    this.pipe(id, { through: [tap('authorize')], context: undefined }); // error: needsContext
    this.pipe(id, { through: [tap('audit')], context: 1 }); // error: needsContext
    this.tryPipe(id, [flow('edit')]); // error: needsContext: Session
    this.tryPipeEach([id], [guarded]); // error: needsContext: Session
    this.pipe(id, [Publish]); // error: needsContext: Session
    this.pipe(id, [step(new Publish(), { retry: 2 })]); // error: needsContext: Session
    this.pipe({}, [keep('n', (_: object, { context }: StepContext<Session>) => context)]); // error: needsContext
    this.pipe(id, [lazy(() => tap(pipeline([pipeline([flow(this.edit)])])))]); // error: needsContext
    this.pipe(id, [pipeline([around((_id, next) => next()), tap('authorize')], { host: this })]); // error: needsContext
    this.pipe(id, [step({ check: authorize }, { method: 'check' })]); // error: needsContext
    this.pipe(id, [{ stepOptions: { retry: 2 }, process: authorize }]); // error: needsContext
    this.pipe(id, { through: ['authorize'], context: { user } }); // error: step()
  }

  within(id: number, run: Flow<Session>, plain: Flow, optional?: Flow<Session>) {
    this.pipe(id, { through: [tap('authorize')], within: run });
    this.pipeEach([id], { through: [guarded], within: run, context: perhaps });
    this.pipe(id, { through: [step(bill)], within: run, context: { tenant: '' } });
    this.pipe(id, { through: [step('plain')], within: plain });
    this.pipe(id, { through: [tap('audit')], within: optional });
    guarded.run(id, { within: run });
    Publish.run(id, { within: run });
    this.pipe(id, { through: [step(bill)], within: run }); // error: butGets: Session
    this.pipe(id, { through: [guarded], within: run, context: { tenant: '' } }); // error: needsContext
    this.pipe(id, { through: [guarded], within: plain }); // error: butGets: unknown
    this.pipe(id, { through: [guarded], within: optional }); // error: butGets: Session | undefined
    guarded.run(id, { within: plain }); // error: needsContext
  }
}

// A context that is written in place keeps its literals, and may hold arrays and functions.
interface Rich {
  role: 'admin' | 'guest';
  groups: { tags: string[] }[];
  log(message: string): void;
}
const rich = step((id: number, _step: StepContext<Rich>) => id);
const service = new Pipe();
service.pipe(1, {
  through: [rich],
  context: { role: 'admin', groups: [{ tags: ['a'] }], log() {} },
});
pipeline([rich]).run(1, { context: { role: 'guest', groups: [], log: (text: string) => text } });
pipeline([rich]).run(1, { context: { role: 'root', groups: [], log: console.log } }); // error: needsContext

// A pipeline asks for what all its steps ask for.
export const billing = guarded.pipe(step(bill));
typeOf(guarded.run(1, { context: { user } })).is<number>();
typeOf(billing.runEach([1], { context: { user, tenant: '' } })).is<string[]>();
guarded
  .pipe((id, { context }) => id + context.user.name, { retry: 2 })
  .tryRun(1, { context: { user } });
guarded.run(1); // error: { needsContext: Session; butGets: undefined; }
guarded.pipe(String).tryRun(1, {}); // error: needsContext
guarded.runEach([1], { context: {} }); // error: needsContext
billing.tryRunEach([1], { context: { user } }); // error: needsContext
guarded.pipe(bill, { retry: 2 }).run(1, { context: { tenant: '' } }); // error: needsContext
pipeline<number>().pipe(bill, {}).run(1); // error: needsContext
pipeline<number>().pipe(guarded).run(1); // error: needsContext
pipeline([Math.abs]).run(1, { context: user });
export const declared: Pipeline<number, number, unknown, Session> = guarded;
export const hiding: Pipeline<number, number> = guarded; // error: not assignable
declared.run(1); // error: needsContext

// What is typed `any` fits, and hides no other step's need.
const untyped = JSON.parse('');
service.pipe(1, { through: [guarded], context: untyped });
service.pipe(1, { through: [guarded], within: untyped });
pipeline([step((id: number, _step: StepContext<typeof untyped>) => id), guarded]).run(1); // error: needsContext: Session

// An operation asks for what its execute asks for.
export const Composed = Operation.compose([guarded, Publish]);
export class Extended extends Composed {}
typeOf(Publish.run(1, { context: { user } })).is<Promise<string>>();
new Publish().tryRun(1, { context: { user } });
Extended.run(1, { context: { user } });
Publish.run(1); // error: needsContext: Session
Publish.tryRun(1, { context: 1 }); // error: needsContext: Session
new Publish().run(1); // error: needsContext: Session
new Extended().tryRun(1); // error: needsContext: Session
service.pipe(1, [Composed]); // error: needsContext: Session

// A generic service hands its context on.
export class Generic<Context> extends Pipe {
  run(context: Context): number {
    return this.pipe(1, { through: [tap('check')], context });
  }
  nested(run: Flow<Context>): number {
    return this.pipe(1, { through: [tap('check')], within: run });
  }
  check(_id: number, step: StepContext<Context>): Context {
    return step.context;
  }
}

// Without a type argument, the two can be faked and extended.
const signal = AbortSignal.abort();
export const fakeStep: StepContext = { signal, attempt: 1 };
export const fakeFlow: Flow = {
  ...fakeStep,
  step: async (_name, work): Promise<never> => work(fakeStep) as never,
};
export interface Traced extends Flow {
  readonly span: string;
}
export const widened = (run: Flow<Session & { id: 1 }>): [Flow, Flow<Session>, StepContext] => [
  run,
  run,
  run,
];
authorize(1, { signal, attempt: 1, context: { user } });
authorize(1, fakeStep); // error: not assignable

// Type arguments that were given before there was a context.
service.pipe<Pipe, number, [typeof String]>(1, { through: [String], within: fakeFlow });
typeOf(new Articles().pipe<Articles, number, ['load']>(1, ['load'])).is<number>();

// A config's callbacks.
export const handler: ErrorHandler = (_error, { context }) => context?.user;
export const interceptor: Interceptor = (step: { context?: Session }, proceed) =>
  step.context && proceed();
export const config = new PipeConfig({
  skipOn: (_subject, _method, _through, context?: Session) => !context,
});
if (typeof config.stopOn === 'function') config.stopOn(1, 'load', []);
