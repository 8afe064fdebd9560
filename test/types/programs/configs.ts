import { Pipe, PipeConfig, type PipeConfigOptions } from 'service-pipe';
import { typeOf } from './expect.js';

export class Steps extends Pipe {
  parse(text: string) {
    return text.length;
  }
  test(n: number) {
    return n > 1;
  }
}

const steps = new Steps();
const through = ['parse', 'test'] as const;
declare const text: string;
declare const flag: boolean;
type Anywhere = string | number | boolean;

// Per call.
typeOf(steps.pipe(text, { through, config: { errorHandlers: [console.error] } })).is<boolean>();
typeOf(steps.pipe(text, { through, config: { stopOn: false, raiseOnError: true } })).is<boolean>();
typeOf(steps.pipe(text, { through, config: { stopOn: (n) => n > 1 } })).is<Anywhere>();
typeOf(steps.pipe(text, { through, config: { skipOn: flag } })).is<Anywhere>();
typeOf(steps.pipe(text, { through, config: { raiseOnError: false } })).is<Anywhere>();
typeOf(steps.pipe(text, { through, config: { returnOnError: () => null } })).is<boolean>();
typeOf(steps.pipeEach([text], { through, config: { skipOn: true } })).is<Anywhere[]>();
typeOf(
  steps.pipe(text, { through, config: { raiseOnError: false, returnOnError: (_subject) => null } }),
).is<boolean | null>();

// A PipeConfig, and those made from it.
export const strict = new PipeConfig({ errorNamespace: 'A', errorHandlers: [(error) => error] });
export const lenient = strict.with({ raiseOnError: false }).withErrorHandler(console.error);
const nulling = lenient.with({ returnOnError: () => null });
typeOf(steps.pipe(text, { through, config: new PipeConfig() })).is<boolean>();
typeOf(steps.pipe(text, { through, config: strict })).is<boolean>();
typeOf(steps.pipe(text, { through, config: lenient })).is<Anywhere>();
typeOf(steps.pipe(text, { through, config: nulling })).is<boolean | null>();
typeOf(steps.pipe(text, { through, config: nulling.with({ raiseOnError: true }) })).is<boolean>();
typeOf(strict.raiseOnError).is<boolean>();

// A config of which nothing is known may return anything.
const opaque: PipeConfig = nulling;
declare const options: PipeConfigOptions;
typeOf(steps.pipe(text, { through, config: opaque })).is<unknown>();
typeOf(steps.pipe(text, { through, config: options })).is<unknown>();

// Per instance.
export class Field extends Steps {
  override pipeConfig = new PipeConfig({ stopOn: (subject: unknown) => subject === 0 });
  run() {
    return this.pipe(text, ['parse', 'test']);
  }
}
typeOf(new Field().run()).is<Anywhere>();
typeOf(new Field().pipe(text, { through, config: { stopOn: false } })).is<boolean>();
typeOf(new Field().pipe(text, { through, config: { errorNamespace: 'B' } })).is<Anywhere>();
typeOf(new Field().pipe(text, { through, config: strict })).is<boolean>();

export class Getter extends Steps {
  override get pipeConfig() {
    return { skipOn: flag };
  }
  run() {
    return this.pipe(text, ['parse', 'test']);
  }
}
typeOf(new Getter().run()).is<Anywhere>();

export class Assigned extends Steps {
  constructor() {
    super();
    this.pipeConfig = strict;
  }
}
typeOf(new Assigned().pipe(text, through)).is<boolean>();

export class Named extends Steps {
  override pipeConfig = new PipeConfig({ errorNamespace: 'Named' });
}
export class Renamed extends Named {
  override pipeConfig = new PipeConfig({ errorNamespace: 'Renamed', errorHandlers: [] });
}
typeOf(new Renamed().pipe(text, through)).is<boolean>();

// Per class.
export class Static extends Steps {
  static pipeConfig = new PipeConfig({ raiseOnError: false });
  declare ['constructor']: typeof Static;
  run() {
    return this.pipe(text, ['parse', 'test']);
  }
}
typeOf(new Static().run()).is<Anywhere>();

new PipeConfig({ raiseOnError: 'no' }); // error: 'string' is not assignable
new PipeConfig({ skipOn: true, stopon: true }); // error: not assignable
steps.pipe(text, { through, config: { skipOn: true, stopon: true } }); // error: not assignable
strict.raiseOnError = false; // error: read-only
