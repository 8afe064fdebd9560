import { spawnSync } from 'node:child_process';
import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, resolve } from 'node:path';
import { expect } from 'chai';
import { anchorsOf } from '../../.ci/reference/anchors.js';
import { childEnv } from '../support/example.js';
import { useFolder } from '../support/folder.js';

const CORE = `
type Checked<Value> = Value extends string ? Value : never;
interface BrewOptions {
  /** How long to brew. Default: 3. */
  readonly minutes?: number | undefined;
}
/**
 * Brews a pot. Serve it with {@link Pot.pour}.
 *
 * @param leaves - The kind of tea.
 * @param options - How to brew.
 * @returns A full {@link Pot | pot}.
 * @throws RangeError if there is no water.
 * @example
 * pot('green');
 * @see docs/steps.md#names
 */
export declare function pot(leaves: string, options?: BrewOptions): Pot;
export declare function pot(leaves: string[]): Pot;
/**
 * Labels a pot.
 *
 * @param name - The text.
 * @param size - The height of the letters.
 * @returns The label.
 */
export declare function label<Name>(name: Checked<Name>, size: number): Checked<Name>[];
declare const brand: unique symbol;
/** Holds tea. */
export declare class Pot {
  private lid;
  readonly [brand]: true;
  /** The cups that are left. */
  readonly cups: number;
  /**
   * Pours tea.
   *
   * @param count - How many cups.
   */
  pour(count: number): void;
}
export {};`;

const STREAM = `
import type { Pot } from '../index.js';
/** Refills a {@link Pot}. */
export type Refill = (pot: Pot) => void;`;

describe('the generator of the reference @long', () => {
  const folder = useFolder();
  const read = (path) => readFileSync(folder.at(path), 'utf8');
  function write(path, text) {
    mkdirSync(dirname(folder.at(path)), { recursive: true });
    writeFileSync(folder.at(path), text);
  }
  function generate(...flags) {
    const script = resolve('.ci/reference/main.js');
    const options = { cwd: folder.at('.'), encoding: 'utf8', env: childEnv() };
    const { status, stderr } = spawnSync(process.execPath, [script, ...flags], options);
    return { status, faults: stderr.split('\n').filter(Boolean) };
  }
  const PASSED = { status: 0, faults: [] };

  beforeEach(() => {
    const exports = {
      '.': { import: './dist/esm/index.js' },
      './stream': { import: './dist/esm/stream/index.js' },
      './package.json': './package.json',
    };
    write('package.json', JSON.stringify({ name: 'tea', type: 'module', exports }));
    write('.prettierrc.json', readFileSync('.prettierrc.json'));
    write('dist/esm/index.d.ts', CORE);
    write('dist/esm/stream/index.d.ts', STREAM);
  });

  it('writes an entry for each export, and an index', () => {
    expect(generate('--update')).to.deep.equal(PASSED);
    const core = read('docs/reference/core.md');
    expect(core).to.include(
      [
        '### pot',
        '```ts signature\npot(leaves: string, options?: BrewOptions): Pot\npot(leaves: string[]): Pot\n```',
        'Types: [`BrewOptions`](#brewoptions), [`Pot`](#pot)',
        'Brews a pot. Serve it with [`Pot.pour`](#potpour).',
        '- `leaves`: The kind of tea.\n- `options`: How to brew.',
        '**Returns:** A full [pot](#pot).',
        '**Throws:** RangeError if there is no water.',
        "```ts\npot('green');\n```",
        '**Guide:** [steps.md](../steps.md#names)',
      ].join('\n\n'),
    );
    expect(core).to.include('### BrewOptions\n\n- `minutes?: number`: How long to brew.');
    expect(core).to.include('- `cups: number`: The cups that are left.');
    expect(core)
      .to.include('#### Pot.pour')
      .and.not.match(/lid|brand/);
    // A computed type is left out, and the types beside it stay.
    expect(core).to.include('\nlabel(name, size: number): …[]\n').and.not.include('Checked');
    expect(read('docs/reference/stream.md')).to.include('Refills a [`Pot`](core.md#pot).');
    expect(read('docs/api.md')).to.include('[`pot`](reference/core.md#pot-1)');
  });

  it('fails on a page that is stale or left over, until it is updated', () => {
    generate('--update');
    const before = read('docs/reference/core.md');
    write('dist/esm/index.d.ts', CORE.replace('Pours tea.', 'Fills cups.'));
    write('docs/reference/gone.md', '');
    expect(generate()).to.deep.equal({
      status: 1,
      faults: ['core', 'gone'].map(
        (page) => `docs/reference/${page}.md is stale. Run: npm run reference -- --update`,
      ),
    });
    expect(read('docs/reference/core.md')).to.equal(before);

    generate('--update');
    expect(generate()).to.deep.equal(PASSED);
    expect(existsSync(folder.at('docs/reference/gone.md'))).to.equal(false);
  });

  it('fails on each comment that is missing or wrong, also when the pages are fresh', () => {
    const gaps = CORE.replace('/** Holds tea. */', '')
      .replace('/** The cups that are left. */', '')
      .replace('/** How long to brew. Default: 3. */', '')
      .replace('@param count', '@param cups')
      .replace('@returns The label.', '')
      .replace('{@link Pot.pour}', '{@link Pot.spill} or {@link Kettle}');
    write('dist/esm/index.d.ts', gaps);
    expect(generate('--update').status).to.equal(1);
    const { status, faults } = generate();
    expect(status).to.equal(1);
    expect(faults.map((fault) => fault.replace('src/index.ts: ', ''))).to.have.members([
      'Pot has no comment',
      'Pot.cups has no comment',
      'BrewOptions.minutes has no comment',
      'pour has no parameter cups',
      'pour has no @param for count',
      'label has no @returns',
      '{@link Pot.spill} leads nowhere',
      '{@link Kettle} leads nowhere',
    ]);
  });

  it('gives headings the anchors that GitHub does', () => {
    const anchors = anchorsOf(['Flow', 'flow', 'flow-1', 'Pipe.run (static)', 'A `null`?']);
    expect(anchors).to.deep.equal(['flow', 'flow-1', 'flow-1-1', 'piperun-static', 'a-null']);
  });
});
