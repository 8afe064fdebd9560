// What an editor offers, asked of the language service as an editor asks. TypeScript 7 has none to import.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'chai';
import six from 'typescript';
import five from 'typescript-5.4';

const FILE = resolve('test/types/programs/being-edited.ts');
const CURSOR = '|';

const program = (call) => `
  import { around, flow, keep, Pipe, pipeline, step, tap } from 'service-pipe';
  class Checkout extends Pipe {
    limit = 3;
    place(order: { id: string }) { return ${call}; }
    price(order: { id: string }) { return order; }
    charge(order: { id: string }) { return order.id; }
    refund(receipt: string) {}
  }`;

const NAMES = [
  `this.pipe(order, ['|'])`,
  `this.pipe(order, { through: ['price', '|'] })`,
  `this.pipe(order, { through: ['price', step('|')] })`,
  `this.pipe(order, { through: [step('ch|', { retry: 3 })] })`,
  `this.tryPipe(order, [tap('|'), 'charge'])`,
  `this.pipeEach([order], [keep('receipt', '|')])`,
  `this.pipe(order, [flow('|')])`,
  `this.pipe(order, [around('|'), 'charge'])`,
  `this.pipe(order, [step(flow('|'), { timeout: 5 })])`,
  `this.pipe(order, { through: [step('charge', { rollback: '|' })] })`,
  `this.pipe(order, [tap('charge', { retry: 3, rollback: 're|' })])`,
  `this.pipe(order, [keep('receipt', 'charge', { skipOn: '|' })])`,
  `pipeline([step('|')], { host: this })`,
];

for (const ts of [five, six]) {
  describe(`an editor, on TypeScript ${ts.versionMajorMinor}`, () => {
    let text = '';
    const service = ts.createLanguageService({
      ...ts.sys,
      useCaseSensitiveFileNames: () => true,
      getCompilationSettings: () => ({
        strict: true,
        target: ts.ScriptTarget.ES2022,
        module: ts.ModuleKind.NodeNext,
        types: [],
      }),
      getDefaultLibFileName: ts.getDefaultLibFilePath,
      getScriptFileNames: () => [FILE],
      getScriptVersion: (name) => (name === FILE ? text : ''),
      getScriptSnapshot: (name) =>
        ts.ScriptSnapshot.fromString(name === FILE ? text : readFileSync(name, 'utf8')),
    });

    function open(call) {
      text = program(call).replace(CURSOR, '');
      return program(call).indexOf(CURSOR);
    }

    const offersIn = (call) =>
      service.getCompletionsAtPosition(FILE, open(call), {})?.entries.map(({ name }) => name) ?? [];

    for (const call of NAMES) {
      it(`offers the methods in ${call}`, () => {
        expect(offersIn(call))
          .to.include.members(['price', 'charge', 'refund'])
          .and.not.include.members(['pipe'])
          .and.not.include.members(['toString']);
      });
    }

    it("offers a step's options, and nothing else", () => {
      expect(offersIn(`this.pipe(order, [step('charge', { | })])`)).to.have.members(
        'name method skipOn validate timeout retry idempotent continueOnError rollback'.split(' '),
      );
    });

    it('renames a method where it is referred to, but not where it is named', () => {
      const at = open(`this.pipe(order, [this.pri|ce, 'price'])`);
      const places = service.findRenameLocations(FILE, at, false, false, {});
      expect(places.map(({ textSpan: { start } }) => text[start - 1])).to.have.members(['.', ' ']);
    });
  });
}
