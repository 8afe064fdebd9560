import { execFile, spawn } from 'node:child_process';
import { once } from 'node:events';
import { createInterface } from 'node:readline';
import { promisify } from 'node:util';
import { expect } from 'chai';
import { clientOf } from '../support/blog.js';
import { childEnv, exampleArguments, linesOf } from '../support/example.js';
import { useFolder } from '../support/folder.js';

/** Starts the example as `npm run nest` does, and stops it when `work` ends. */
async function serving(env, work) {
  const child = spawn(process.execPath, exampleArguments('nest'), {
    env: childEnv({ PORT: '0', SENTRY_DSN: '', ...env }),
    stdio: ['ignore', 'pipe', 'inherit'],
  });
  const closed = once(child, 'close');
  try {
    const [line] = await Promise.race([once(createInterface(child.stdout), 'line'), closed]);
    expect(line).to.include('listening on http://127.0.0.1:');
    return await work(clientOf(/http:[^"]+/.exec(line)[0]));
  } finally {
    child.kill();
    await closed;
  }
}

describe('the NestJS example @long', () => {
  const folder = useFolder();

  it('starts, and keeps its data in DATA_DIR', async () => {
    const env = { DATA_DIR: folder.at('data') };
    const article = await serving(env, async (call) => {
      const form = { email: 'ada@example.com', name: 'Ada', password: 'correct horse' };
      const { token } = (await call('POST', '/users', form)).body;
      return (await call('POST', '/articles', { title: 'Tea', body: 'Pour.' }, token)).body;
    });
    const shown = await serving(env, (call) => call('GET', `/articles/${article.id}`));
    expect(shown).to.deep.equal({ status: 200, body: { ...article, title: 'Tea' } });
  }).timeout(180_000);

  it('passes its own unit tests', async () => {
    const jest = ['node_modules/jest/bin/jest.js', '--config', 'examples/nest/jest.config.js'];
    const { stdout } = await promisify(execFile)(
      process.execPath,
      ['--experimental-vm-modules', ...jest, '--runInBand', '--json'],
      { env: childEnv() },
    );
    expect(JSON.parse(stdout)).to.include({
      success: true,
      numPassedTestSuites: 2,
      numPendingTests: 0,
    });
  });

  it('has services that are no longer than the same with plain awaits', () => {
    const services = ['users', 'articles'].map(
      (name) => `examples/nest/${name}/${name}.service.ts`,
    );
    expect(linesOf(...services)).to.be.at.most(linesOf('test/examples/nest-by-hand.ts'));
  });
});
