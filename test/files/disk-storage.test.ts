import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { diskStorage, files, store } from '../../src/files/index.js';
import { checkName } from '../../src/files/names.js';
import { childEnv } from '../support/example.js';
import { named, until } from '../support/files.js';
import { expectMistake, loggedBy } from '../support/helpers.js';
import { behavesAsAStorage } from '../support/storage-contract.js';
import { useFolder } from '../support/folder.js';

describe('diskStorage', () => {
  const folder = useFolder();

  behavesAsAStorage(folder, diskStorage);

  describe('on a file system without hard links', () => {
    const { link } = fs.promises;
    const use = (fn) => ((fs.promises.link = fn), syncBuiltinESMExports());
    before(() => use(() => Promise.reject(Object.assign(new Error(), { code: 'EPERM' }))));
    after(() => use(link));

    behavesAsAStorage(folder, diskStorage);
  });

  it('lets one of many runs have a name', async () => {
    const operation = store(diskStorage(pathToFileURL(folder.at(''))));
    const runs = Array.from({ length: 20 }, (_, n) =>
      files([named('a', String(n))])
        .pipe(operation)
        .run(),
    );
    const winners = (await Promise.all(runs)).flatMap((run, n) => (run.files[0] ? String(n) : []));
    expect(winners).to.deep.equal([fs.readFileSync(folder.at('a'), 'utf8')]);
    expect(folder.names()).to.deep.equal(['a']);
  });

  it('stores 10,000 spooled files with 256 descriptors @long', function () {
    this.timeout(300_000);
    fs.writeFileSync(folder.at('source'), 'text');
    fs.mkdirSync(folder.at('out'));
    const input = `import { diskStorage, files, rename, spool, store } from 'service-pipe/files';
      import { readFile } from 'service-pipe/io';
      let n = 0;
      const inputs = Array.from({ length: 10_000 }, () => readFile(${JSON.stringify(folder.at('source'))}));
      const result = await files(inputs, { concurrency: 32 })
        .pipe(rename(() => String(n++))).pipe(spool()).pipe(store(diskStorage(${JSON.stringify(folder.at('out'))}))).run();
      console.log(result.files.length, result.failures.length);`;
    const command = `ulimit -n 256 && "${process.execPath}" --input-type=module`;
    const env = childEnv();
    expect(String(execFileSync('sh', ['-c', command], { input, env }))).to.equal('10000 0\n');
    expect(fs.readdirSync(folder.at('out'))).to.have.length(10_000);
  });

  it('refuses on Windows what Windows would misread', () => {
    for (const name of ['C:x', 'a.txt:stream', 'NUL', 'con.txt', 'COM1 .log', 'a.', '.. ']) {
      checkName(name, false);
      expect(() => checkName(name, true), name).to.throw('Windows');
    }
    checkName('console.log', true);
  });

  it('refuses bad arguments', () => {
    expectMistake(() => diskStorage(''), 'The directory of diskStorage() must be a path');
    expectMistake(() => diskStorage(new URL('https://example.com')), 'a path or a file URL');
    expectMistake(() => diskStorage('.', { overwrite: 1 }), 'must be a boolean');
  });
});

describe('a disk upload that times out during its rename', () => {
  const folder = useFolder();
  const { link } = fs.promises;
  function replaceLink(replacement) {
    fs.promises.link = replacement;
    syncBuiltinESMExports();
  }
  afterEach(() => replaceLink(link));
  const upload = () =>
    files([named('a')])
      .pipe(store(diskStorage(folder.at(''))), { retry: 3, timeout: 500 })
      .run();

  it('fails with the timeout, and not with EEXIST about its own file', async () => {
    let answer;
    replaceLink((from, to) => link(from, to).then(() => new Promise((go) => (answer = go))));
    const [failure] = (await upload()).failures;
    answer();
    expect(failure.original.name).to.equal('TimeoutError');
    expect(failure.message).to.include('may be from an earlier attempt');
    await until(() => folder.names().join() === 'a');
    expect((await upload()).failures[0].original.code).to.equal('EEXIST');
  });

  it('is tried again if the rename has not happened', async () => {
    let refuse;
    replaceLink(() => (replaceLink(link), new Promise((_resolve, reject) => (refuse = reject))));
    expect((await upload()).failures).to.deep.equal([]);
    await loggedBy(async () => {
      refuse(new Error('too late'));
      await until(() => folder.names().join() === 'a');
    });
  });
});
