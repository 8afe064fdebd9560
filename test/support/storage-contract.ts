// What holds for every storage that keeps files in a folder.
import fs from 'node:fs';
import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { files, store } from '../../src/files/index.js';
import { readFile } from '../../src/io/index.js';
import { halfSent, named, namesOf, reasonsOf, until } from './files.js';
import { rejectionOf } from './helpers.js';

const GOOD_NAMES = [
  'annual report (final).pdf',
  ' padded ',
  'café.txt',
  'cafe\u0301 decomposed.txt',
  '报告.docx',
  'تقرير.txt',
  '🎉.png',
  '.env',
  '..two dots',
  '-rf',
  '%2e%2e%2fx',
  '$(id) `id` * ? "a" \'b\'',
  'line\nbreak',
  '__proto__',
  'x'.repeat(255),
  '語'.repeat(85),
];

const BAD_NAMES = [
  ['../x', 'is a path'],
  ['a/../../x', 'is a path'],
  ['/etc/x', 'is a path'],
  ['a/b', 'is a path'],
  ['..\\x', 'is a path'],
  ['C:\\fakepath\\x', 'is a path'],
  ['..', 'is a path'],
  ['.', 'is a path'],
  ['a\0.png', 'NUL'],
  ['', 'empty'],
  ['\ud800', 'not well-formed'],
  ['x'.repeat(256), 'longer than 255 bytes'],
  ['語'.repeat(86), 'longer than 255 bytes'],
];

/** `storageIn(dir, options)` makes the storage. `folder` is where its files can be seen. */
export function behavesAsAStorage(folder, storageIn, { hasModes = true } = {}) {
  const put = (inputs, options, runOptions) =>
    files(inputs, runOptions)
      .pipe(store(storageIn(folder.at(''), options)))
      .run();
  const textAt = (name) => fs.readFileSync(folder.at(name), 'utf8');

  it('stores files of any size byte for byte', async () => {
    const sizes = [0, 1, 131_071, 131_072, 131_073, 5_000_003];
    const inputs = sizes.map((size) => ({ name: String(size), source: randomBytes(size) }));
    const { failures } = await put(inputs, {}, { concurrency: 3 });
    expect(failures).to.deep.equal([]);
    for (const { name, source } of inputs)
      expect(fs.readFileSync(folder.at(name)).equals(source), name).to.equal(true);
    expect(folder.names()).to.have.length(sizes.length);
  });

  it('keeps names as people send them', async () => {
    const { failures } = await put(GOOD_NAMES.map((name) => named(name)));
    expect(failures).to.deep.equal([]);
    expect(folder.names()).to.deep.equal(GOOD_NAMES.toSorted());
    expect(GOOD_NAMES.map(textAt)).to.deep.equal(GOOD_NAMES);
  });

  it('refuses a name that is a path or that cannot be kept, and goes on', async () => {
    fs.mkdirSync(folder.at('in/a'), { recursive: true });
    const result = await files([...BAD_NAMES.map(([name]) => named(name)), named('good')])
      .pipe(store(storageIn(folder.at('in'))))
      .run();
    expect(result.failures).to.have.length(BAD_NAMES.length);
    reasonsOf(result.failures).forEach((reason, at) => expect(reason).to.include(BAD_NAMES[at][1]));
    const all = fs.readdirSync(folder.at(''), { recursive: true });
    expect(all).to.have.members(['in', 'in/a', 'in/good']);
  });

  it('shows a file under its name only when it is whole', async () => {
    const { source, finish } = halfSent();
    const run = put([{ name: 'big', source }]);
    await until(() => folder.names().some((name) => fs.statSync(folder.at(name)).size > 0));
    expect(folder.names()).not.to.include('big');
    finish();
    await run;
    expect(folder.names()).to.deep.equal(['big']);
  });

  it('leaves an existing file alone', async () => {
    fs.writeFileSync(folder.at('a'), 'old');
    const { failures } = await put([named('a', 'new')]);
    expect(failures[0].original).to.include({ code: 'EEXIST' });
    expect(failures[0].message).to.include('"overwrite" is not set');
    expect([folder.names(), textAt('a')]).to.deep.equal([['a'], 'old']);
  });

  it('leaves alone a file that appears during the upload', async () => {
    const { source, finish } = halfSent();
    const run = put([{ name: 'a', source }]);
    await until(() => folder.names().length > 0);
    fs.writeFileSync(folder.at('a'), 'theirs');
    finish();
    expect((await run).failures[0].original).to.include({ code: 'EEXIST' });
    expect([folder.names(), textAt('a')]).to.deep.equal([['a'], 'theirs']);
  });

  it('replaces a file with overwrite, and keeps its mode', async () => {
    fs.writeFileSync(folder.at('a'), 'old and longer');
    fs.chmodSync(folder.at('a'), 0o660);
    const { failures } = await put([named('a', 'new'), named('b')], { overwrite: true });
    expect([failures, folder.names(), textAt('a')]).to.deep.equal([[], ['a', 'b'], 'new']);
    if (hasModes) expect(fs.statSync(folder.at('a')).mode & 0o777).to.equal(0o660);
  });

  it('replaces a link, and not the file that it leads to', async () => {
    fs.writeFileSync(folder.at('secret'), 'kept');
    fs.symlinkSync(folder.at('secret'), folder.at('link'));
    await put([named('link', 'new')], { overwrite: true });
    expect([textAt('secret'), textAt('link')]).to.deep.equal(['kept', 'new']);
  });

  it('does not replace a directory', async () => {
    fs.mkdirSync(folder.at('a'));
    const { failures } = await put([named('a')], { overwrite: true });
    expect(failures[0].message).to.include('is not a regular file');
  });

  for (const overwrite of [false, true]) {
    it(`fails the second of two files with one name, with overwrite ${overwrite}`, async () => {
      const inputs = [named('a', 'first'), named('a', 'second'), named('a', 'third')];
      const result = await put(inputs, { overwrite }, { concurrency: 2 });
      expect(result.failures.map(({ index }) => index)).to.deep.equal([1, 2]);
      expect(result.failures[0].message).to.include('another file of this run is stored as "a"');
      expect(textAt('a')).to.equal('first');
    });
  }

  it('with overwrite, takes names for one if some file system does', async () => {
    const inputs = ['É', 'é', 'e\u0301'].map((name) => named(name));
    expect(namesOf((await put(inputs, { overwrite: true })).files)).to.deep.equal(['É']);
  });

  it('knows that two storages share a folder', async () => {
    const [one, other] = ['', '/'].map((end) =>
      store(storageIn(folder.at('') + end, { overwrite: true })),
    );
    const { failures } = await files([named('a', 'first'), { ...named('a'), type: 'other' }])
      .pipe((file) => (file.type === 'other' ? other(file) : one(file)))
      .run();
    expect([failures.length, textAt('a')]).to.deep.equal([1, 'first']);
  });

  it('keeps the old file when the source fails midway, and frees the name', async () => {
    fs.writeFileSync(folder.at('a'), 'old');
    async function* broken() {
      yield Buffer.alloc(1_000_000);
      throw new Error('cut');
    }
    const { failures } = await put([{ name: 'a', source: broken() }], { overwrite: true });
    expect([reasonsOf(failures), folder.names(), textAt('a')]).to.deep.equal([
      ['cut'],
      ['a'],
      'old',
    ]);
    await put([{ name: 'a', source: broken() }, named('a', 'new')], { overwrite: true });
    expect(textAt('a')).to.equal('new');
  });

  it('names a missing source', async () => {
    const { failures } = await put([readFile(folder.at('missing'))]);
    expect(failures[0].original).to.include({ code: 'ENOENT' });
    expect(failures[0].path).to.deep.equal(['store', 'readFile']);
    expect(folder.names()).to.deep.equal([]);
  });

  it('names a missing directory, and closes the stream that it never read', async () => {
    const source = Readable.from(['text']);
    const { failures } = await files([{ name: 'a', source }])
      .pipe(store(storageIn(folder.at('nowhere'))))
      .run();
    expect(failures[0].original).to.include({ code: 'ENOENT' });
    expect(failures[0].message).to.match(/directory.*nowhere/);
    expect(source.destroyed).to.equal(true);
  });

  it('makes its directory if it is told to, also for several files at once', async () => {
    const storage = storageIn(folder.at('a/b/c'), { createDir: true });
    const { failures } = await files(
      ['1', '2', '3'].map((name) => named(name)),
      { concurrency: 3 },
    )
      .pipe(store(storage))
      .run();
    expect([failures, fs.readdirSync(folder.at('a/b/c'))]).to.deep.equal([[], ['1', '2', '3']]);
    const below = storageIn(folder.at('a/b/c/1/d'), { createDir: true });
    expect(
      (
        await files([named('4')])
          .pipe(store(below))
          .run()
      ).failures,
    ).to.have.length(1);
  });

  it('leaves nothing after an abort', async () => {
    const controller = new AbortController();
    const run = put([{ name: 'a', source: halfSent().source }], {}, { signal: controller.signal });
    await until(() => folder.names().length > 0);
    controller.abort('enough');
    expect(await rejectionOf(run)).to.equal('enough');
    expect(folder.names()).to.deep.equal([]);
  });
}
