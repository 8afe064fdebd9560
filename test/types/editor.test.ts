// What an editor offers, asked of the language service as an editor asks. TypeScript 7 has none to import.
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'chai';
import six from 'typescript';
import five from 'typescript-5.4';

const FILE = resolve('test/types/programs/being-edited.ts');
const CURSOR = '|';

const program = (call) => `
  import { around, flow, keep, Operation, Pipe, pipeline, step, type StepContext, tap } from 'service-pipe';
  type Asking = StepContext<{ user: string; tenant: string }>;
  declare const authorize: (order: { id: string }, step: Asking) => void;
  class Publish extends Operation<number, void> { execute(id: number, step: Asking) {} }
  class Checkout extends Pipe {
    #round(total: number) {}
    private secret() {}
    protected shared() {}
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
  `this.pipe(order, [step('charge', { cleanup: '|' })])`,
  `this.pipe(order, [step('charge', { rollback: { action: '|' } })])`,
  `this.pipe(order, [tap('charge', { cleanup: { retry: 2, action: 're|' } })])`,
  `pipeline([step('|')], { host: this })`,
];

const CONTEXTS = [
  `this.pipe(order, { through: [tap(authorize)], context: { | } })`,
  `this.pipeEach([order], { context: { | }, through: [tap(authorize)] })`,
  `pipeline([tap(authorize)]).run(order, { context: { | } })`,
  `Publish.run(1, { context: { | } })`,
  `new Publish().run(1, { context: { | } })`,
  `step((id: number, { context }: Asking) => context.|)`,
  `pipeline([tap(authorize)]).pipe((order, { context }) => context.|, {})`,
];

const COMMENTS = {
  [`this.pipe(order, [step('charge', { re|try: 3 })])`]: 'The number of attempts',
  [`this.pipe(order, [keep('id', 'charge', { roll|back: 'refund' })])`]: 'Undoes the step',
  [`tap(this.price, { clean|up: 'refund' })`]: 'whether it succeeds or fails',
  [`flow((id: number, run) => run.step('a', Date, { cleanup: { action() {}, time|out: 5 } }))`]:
    'each attempt at the action',
  [`tap(this.price, { retry: { att|empts: 3 } })`]: 'The maximum number of attempts',
  [`pipeline<number>().pipe((n) => n, { time|out: 3 })`]: 'The time limit for each attempt',
  [`this.pipe(order, { through: [], config: { raiseOn|Error: true } })`]:
    'a failed run does not throw',
};

const SIGNATURES = [
  `this.pi|pe(order, { through: ['price', 'charge'] })`,
  `this.tryPipe|Each([order], ['price'])`,
  `this.pipe(order, [st|ep('charge', { retry: 3 })])`,
  `pipe|line(['price'], { host: this })`,
  `new Publish().r|un(1, { context: { user: '', tenant: '' } })`,
];

for (const ts of [five, six]) {
  describe(`an editor, on TypeScript ${ts.versionMajorMinor} @long`, () => {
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

    for (const call of NAMES) {
      it(`offers only public names in ${call}`, () => {
        expect(offersIn(call).filter((name) => /round|secret|shared/.test(name))).to.deep.equal([]);
      });
    }

    for (const call of CONTEXTS) {
      it(`offers the context's keys in ${call}`, () => {
        expect(offersIn(call)).to.have.members(['user', 'tenant']);
      });
    }

    function hoverIn(call) {
      const { displayParts, documentation } = service.getQuickInfoAtPosition(FILE, open(call));
      const signature = ts.displayPartsToString(displayParts).replace(/\s+/g, ' ');
      return { signature, comment: ts.displayPartsToString(documentation) };
    }

    for (const [call, comment] of Object.entries(COMMENTS)) {
      it(`shows the option's comment in ${call}`, () => {
        expect(hoverIn(call).comment).to.include(comment);
      });
    }

    for (const call of SIGNATURES) {
      it(`does not spell out the class in the signature of ${call}`, () => {
        expect(hoverIn(call).signature)
          .to.have.length.below(400)
          .and.not.match(/refund|execute/);
      });
    }

    it("shows of a pipeline's state only what its steps get", () => {
      const call = `((made = pipeline([(text: string) => text.length, async (n: number) => n > 1])) => ma|de)`;
      expect(hoverIn(call).signature).to.include(
        'Pipeline<string, Promise<boolean>, { subjects: string | number; }, unknown>',
      );
    });

    it("offers a step's options, and nothing else", () => {
      expect(offersIn(`this.pipe(order, [step('charge', { | })])`)).to.have.members(
        'name method skipOn validate timeout retry idempotent continueOnError rollback cleanup irreversible'.split(
          ' ',
        ),
      );
    });

    it("offers a rollback's options", () => {
      expect(
        offersIn(`this.pipe(order, [step('charge', { rollback: { | } })])`),
      ).to.include.members('action retry timeout evenIfFailed'.split(' '));
    });

    it('renames a method where it is referred to, but not where it is named', () => {
      const at = open(`this.pipe(order, [this.pri|ce, 'price'])`);
      const places = service.findRenameLocations(FILE, at, false, false, {});
      expect(places.map(({ textSpan: { start } }) => text[start - 1])).to.have.members(['.', ' ']);
    });
  });
}
