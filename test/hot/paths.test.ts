import { spawnSync } from 'node:child_process';
import { expect } from 'chai';

const node = (args, options) => spawnSync(process.execPath, args, { encoding: 'utf8', ...options });

describe('the other tests', () => {
  function passOnLanes(...filter) {
    const specs = [
      'test/*.test.ts',
      'test/errors/*.test.ts',
      'test/flows/{flow,within}.test.ts',
      'test/operations/*.test.ts',
      'test/run/*.test.ts',
      'test/steps/*.test.ts',
    ];
    const { status, stdout } = node(['node_modules/mocha/bin/mocha.js', ...filter, ...specs], {
      env: { ...process.env, LANES: 'all' },
    });
    expect(status, stdout).to.equal(0);
  }

  it('pass again on lanes', () => passOnLanes('--fgrep=@long', '--invert')).timeout(0);

  it('pass again on lanes @long', () => passOnLanes('--fgrep=@long')).timeout(0);
});

describe('where code generation is banned', () => {
  const program = (setUp) => `
    import { disableCodeGeneration, Pipe, pipeline } from 'service-pipe';
    let attempts = 0;
    globalThis.Function = new Proxy(Function, { construct: (target, args) => (attempts++, new target(...args)) });
    ${setUp}
    const service = Object.assign(new Pipe(), { inc: (n) => n + 1 });
    const built = pipeline([service.inc]);
    let total = 0;
    for (let n = 0; n < 5000; n++) total = built.run(service.pipe(total, ['inc', 'inc']));
    console.log(total, attempts);`;
  const run = (setUp) =>
    node(['--disallow-code-generation-from-strings', '--input-type=module'], {
      input: program(setUp),
    }).stdout;

  it('everything works, after one attempt', () => expect(run('')).to.equal('15000 1\n'));

  it('the switch prevents even that', () =>
    expect(run('disableCodeGeneration();')).to.equal('15000 0\n'));
});
