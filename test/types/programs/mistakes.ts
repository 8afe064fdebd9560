import { Pipe } from 'service-pipe';

export class Service extends Pipe {
  limit = 3;
  parse(text: string) {
    return text.length;
  }
  double(n: number) {
    return n * 2;
  }
  show(n: number) {
    return String(n);
  }
  find(n: number): string | undefined {
    return ['a'][n];
  }
  add(a: number, b: number) {
    return a + b;
  }

  mistakes(text: string, flag: boolean) {
    // prettier-ignore
    {
      this.pipe(text, { through: [
        'parse',
        'parse', // error: { takes: string; butGets: number; }
      ] });
      this.pipe(text, [
        'parse',
        'show',
        'double', // error: { takes: number; butGets: string; }
        'show',
      ]);
      this.pipe(text, { through: [
        'prase', // error: NoSuchMethod<"prase"
        'double',
      ] });
      this.pipe(text, [
        this.parse,
        this.parse, // error: 'number' is not assignable to type 'string'
      ]);
      this.pipeEach([text], [
        'parse',
        'find',
        'parse', // error: butGets: string | undefined
      ]);
    }
    this.pipe(text, ['double']); // error: { takes: number; butGets: string; }
    this.pipe(text, [flag ? 'parse' : 'double']); // error: StepMismatch
    this.pipe(text, [{ process: (n: number) => n }]); // error: StepMismatch
    this.pipe(text, ['parse', 'add']); // error: needs more arguments
    this.pipe(text, ['limit']); // error: not a method
    this.pipe(text, ['constructor']); // error: NoSuchMethod<"constructor"
    this.pipe(text, ['toString']); // error: NoSuchMethod<"toString"
    this.pipe(text, [42]); // error: not assignable
    this.pipe(text, { through: ['parse'], confg: {} }); // error: confg
    this.pipeEach(text, ['parse']); // error: 'string' is not assignable
    this.pipeEach(3, []); // error: 'number' is not assignable
  }
}
