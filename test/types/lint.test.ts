// The manual's advice on linting, given to the real linter.
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { expect } from 'chai';
import { ESLint, Linter } from 'eslint';
import tseslint from 'typescript-eslint';
import { programOf, SNIPPETS } from '../manual/snippets.js';

const snippet = (name) => SNIPPETS.find(({ code }) => code.startsWith(`// ${name}\n`)).code;

describe('strict-type-checked @long', () => {
  // Beside the manual's shop, which its snippets import.
  const folder = resolve('test/manual/linted');
  const recipe = snippet('checkout.ts');
  const SLIPS = {
    'unbound-method': ["'price',", 'this.price,'],
    'no-unsafe-member-access': ['(order: Order) =>', '(order) =>'],
    'no-unsafe-argument': ['(receipt: Receipt, run)', '(receipt, run)'],
  };
  const PROGRAMS = {
    recipe,
    inferred: `step(addTax, { skipOn: (cart) => cart.id < 0, rollback: (order, cart) => order.total + cart.id });`,
    ...Object.fromEntries(
      Object.entries(SLIPS).map(([rule, [right, wrong]]) => [rule, recipe.replace(right, wrong)]),
    ),
  };
  let results;

  before(async function () {
    this.timeout(180_000);
    mkdirSync(folder, { recursive: true });
    const compilerOptions = { strict: true, target: 'ES2022', module: 'NodeNext', types: ['node'] };
    writeFileSync(`${folder}/tsconfig.json`, JSON.stringify({ compilerOptions }));
    for (const [name, code] of Object.entries(PROGRAMS))
      writeFileSync(`${folder}/${name}.ts`, programOf({ code }));
    const linter = new ESLint({
      cwd: folder,
      overrideConfigFile: true,
      overrideConfig: [
        ...tseslint.configs.strictTypeChecked,
        {
          languageOptions: { parserOptions: { project: true, tsconfigRootDir: folder } },
          // A snippet is given imports that it may not use.
          rules: { '@typescript-eslint/no-unused-vars': 'off' },
        },
      ],
    });
    results = await linter.lintFiles('*.ts');
  });
  after(() => rmSync(folder, { recursive: true }));

  const rulesBrokenBy = (name) =>
    results
      .find(({ filePath }) => filePath === resolve(folder, `${name}.ts`))
      .messages.map(({ ruleId, message }) => ruleId ?? message);

  it("passes the manual's class", () => {
    expect(rulesBrokenBy('recipe')).to.deep.equal([]);
  });

  it('passes the unannotated callbacks of a step that is a function', () => {
    expect(rulesBrokenBy('inferred')).to.deep.equal([]);
  });

  for (const [rule, [, wrong]] of Object.entries(SLIPS)) {
    it(`reports ${rule} for ${wrong}`, () => {
      expect(rulesBrokenBy(rule)).to.deep.equal([`@typescript-eslint/${rule}`]);
    });
  }
});

describe("the manual's rule for a missing return", () => {
  let config;
  before(async () => {
    config = (
      await import(`data:text/javascript,${encodeURIComponent(snippet('eslint.config.js'))}`)
    ).default;
  });
  const messagesFor = (body) =>
    new Linter()
      .verify(`async function hold(isHeld) { ${body} }`, config)
      .map(({ message }) => message);

  for (const body of [
    `if (!isHeld) refuse('sold-out');`,
    `if (isHeld) { halt(); }`,
    `succeed(1);`,
    `isHeld || refuse('sold-out');`,
    `isHeld ? charge() : refuse('sold-out');`,
    `await refuse('sold-out');`,
    `void refuse('sold-out');`,
    `throw refuse('sold-out');`,
  ]) {
    it(`reports ${body}`, () => {
      expect(messagesFor(body)).to.deep.equal(['Return this from the step.']);
    });
  }

  for (const body of [
    `if (!isHeld) return refuse('sold-out');`,
    `return isHeld || refuse('sold-out');`,
    `flow((cart) => cart ?? refuse('no-cart'));`,
    `const refusal = refuse('sold-out'); return refusal;`,
    `fail('broken');`,
  ]) {
    it(`passes ${body}`, () => {
      expect(messagesFor(body)).to.deep.equal([]);
    });
  }
});
