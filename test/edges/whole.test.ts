import { once } from 'node:events';
import fs from 'node:fs';
import { PassThrough, Readable, Writable } from 'node:stream';
import { expect } from 'chai';
import { diskStorage, files, nullStorage, spool, store } from '../../src/files/index.js';
import { pipeline, step, tap } from '../../src/index.js';
import * as io from '../../src/io/index.js';
import { flatMap, forEach, map, stage, toArray } from '../../src/stream/index.js';
import { named, namesOf, reasonsOf, textOf, useOwnTemporaryDirectory } from '../support/files.js';
import { useFolder } from '../support/folder.js';
import { expectMistake, loggedBy, nextTurn, rejectionOf, throwing } from '../support/helpers.js';

describe('a file', () => {
  const folder = useFolder();

  for (const [size, left, options] of [
    [2_000_000, 0],
    [2_000_000, 1_999_999],
    [2_000_000, 500_000, { offset: 100 }],
    [4096, 1000, { blockSize: 100 }],
  ]) {
    it(`is not stored if it is cut from ${size} to ${left} bytes while it is read`, async () => {
      fs.writeFileSync(folder.at('a'), Buffer.alloc(size));
      const cut = map((bytes) => (fs.truncateSync(folder.at('a'), left), bytes));
      const copy = pipeline([cut, io.writeFile(folder.at('b'))]);
      const { message } = await rejectionOf(copy.run(io.readFile(folder.at('a'), options)));
      expect(message).to.include(`truncated while it was read: it had ${size} bytes`);
      expect(folder.names()).to.deep.equal(['a']);
    });
  }

  it('in /sys is read, though it has less than it says', async function () {
    const path = '/sys/devices/system/cpu/online';
    if (!fs.existsSync(path)) this.skip();
    expect(await io.toText()(io.readFile(path))).to.equal(fs.readFileSync(path, 'utf8'));
  });

  it('is read in blocks that Node can take, whatever blockSize says', async () => {
    const first = async (path) => {
      for await (const block of io.readFile(path, { blockSize: 2 ** 31 })) return block.length;
    };
    expect(await first('/dev/zero')).to.equal(131_072);
  });

  it('reports both a source and a target that fail', async () => {
    const copy = pipeline([io.writeFile(folder.at('no/b'))]);
    const { error, errors } = await copy.tryRun(map(throwing(new Error('source')))([1]));
    expect([error, ...errors].map(({ original }) => original.code)).to.deep.equal([
      undefined,
      'ENOENT',
    ]);
  });
});

describe('a source that dies ahead of its reader', () => {
  it('is reported beside the insert that fails afterwards', async () => {
    const source = new Readable({ objectMode: true, read() {} });
    source.push(1);
    async function insert() {
      await once(source.destroy(new Error('source')), 'close').catch(() => {});
      throw new Error('insert');
    }
    const { error, errors } = await pipeline([forEach(insert)]).tryRun(source);
    expect(reasonsOf([error, ...errors])).to.deep.equal(['insert', 'source']);
  });
});

describe('a set-up that fails once', () => {
  const folder = useFolder();
  useOwnTemporaryDirectory();

  it("is tried again for spool()'s next file", async () => {
    process.env.TMPDIR = folder.at('late');
    const onProgress = () => fs.mkdirSync(folder.at('late'), { recursive: true });
    const result = await files([named('a'), named('b')], { onProgress })
      .pipe(spool())
      .run();
    expect([result.failures.length, namesOf(result.files)]).to.deep.equal([1, ['b']]);
  });

  it("is tried again for a stage's next reading", async () => {
    let isDown = true;
    const passing = stage((options) => {
      if (isDown) throw new Error('down');
      expect(options).to.equal(undefined);
      return new PassThrough({ objectMode: true });
    });
    expect((await rejectionOf(toArray()(passing([1])))).original.message).to.equal('down');
    isDown = false;
    expect(await toArray()(passing([1]))).to.deep.equal([1]);
  });
});

describe('a run over files that is aborted', () => {
  it('reports the failures that its result would have had, once', async () => {
    for (const hasHandler of [false, true]) {
      const heard = [];
      const controller = new AbortController();
      const config = { errorHandlers: hasHandler ? [(error) => heard.push(error.message)] : [] };
      const run = files([named('a'), named('b')], { signal: controller.signal, config }).pipe(
        (file) => (file.name === 'a' ? throwing(new Error('bad'))() : controller.abort('enough')),
      );
      const logged = await loggedBy(async () =>
        expect(await rejectionOf(run.run())).to.equal('enough'),
      );
      expect([...heard, ...reasonsOf(logged)]).to.deep.equal(['bad']);
    }
  });
});

describe('what has finished', () => {
  const folder = useFolder();
  async function countAlive(references) {
    await nextTurn();
    globalThis.gc();
    return references.filter((reference) => reference.deref()).length;
  }
  function* watched(references, make) {
    for (let n = 0; n < 30; n++)
      yield make(n, (held) => (references.push(new WeakRef(held)), held));
  }

  it('is not kept by the name of a stored file', async () => {
    const references = [];
    let alive;
    await files(
      watched(references, (n, watch) => ({ name: `${n}`, source: watch(Buffer.alloc(9)) })),
    )
      .pipe(store(diskStorage(folder.at(''))))
      .pipe(async ({ name }) => void (name === '29' && (alive = await countAlive(references))))
      .run();
    expect(alive).to.be.below(3);
  });

  for (const concurrency of [1, 3]) {
    it(`is not kept by the list that holds a stage, at a concurrency of ${concurrency}`, async () => {
      const references = [];
      const policies = { rollback() {}, retry: 2, timeout: 9000 };
      const flaky = step(
        (item, { attempt, signal }) => (attempt > 1 && signal ? item : throwing('no')()),
        policies,
      );
      let alive;
      const look = async ({ n }) => n === 29 && (alive = await countAlive(references));
      await pipeline([map(flaky, { concurrency }), forEach(tap(look))]).tryRun(
        watched(references, (n, watch) => watch({ n })),
        { signal: new AbortController().signal },
      );
      expect(alive).to.be.below(5);
    });
  }
});

describe('many runs that write to one stream', () => {
  it('share its listeners, and all hear of its failure', async () => {
    const shared = new Writable({ write: (_chunk, _encoding, done) => setImmediate(done) });
    const write = () => io.writeTo(shared, { end: false })(['a', 'b']);
    const listeners = () => ['error', 'close'].map((event) => shared.listenerCount(event));
    const writing = Array.from({ length: 30 }, write);
    expect(listeners()).to.deep.equal([1, 1]);
    await Promise.all(writing);
    expect(listeners()).to.deep.equal([0, 0]);
    const failing = Array.from({ length: 30 }, () => rejectionOf(write()));
    shared.destroy(new Error('gone'));
    expect(new Set(reasonsOf(await Promise.all(failing)))).to.deep.equal(new Set(['gone']));
  });
});

describe('text in an encoding whose table Node has wrong', () => {
  const decode = (encoding, ...bytes) => io.toText({ encoding })([Buffer.from(bytes)]);

  it('is right, or refused', async () => {
    expect(await decode('koi8-u', 0xae, 0xbe, 0xa4)).to.equal('ўЎє');
    expect([await decode('windows-874', 0xa1), await decode('windows-1253', 0xe1)]).to.deep.equal([
      'ก',
      'α',
    ]);
    const unassigned = [0xdb, 0xdc, 0xdd, 0xde, 0xfc, 0xfd, 0xfe, 0xff].map((byte) => [
      'windows-874',
      byte,
    ]);
    for (const [encoding, byte] of [...unassigned, ['windows-1253', 0xaa]])
      expect((await rejectionOf(decode(encoding, byte))).message).to.include(
        `not valid ${encoding}`,
      );
  });
});

describe("the web's objects", () => {
  const linesOf = (source) => pipeline([io.lines(), toArray()]).run(source);
  const TEXT = 'a\nb';

  it('are sources', async () => {
    const blob = new Blob([TEXT]);
    const request = new Request('http://localhost/', { method: 'POST', body: TEXT });
    const inner = flatMap(() => blob)([1]);
    for (const source of [blob, blob, new File([TEXT], 'f'), new Response(TEXT), request, inner])
      expect(await linesOf(source)).to.deep.equal(['a', 'b']);
    expect(await linesOf(new Response(null))).to.deep.equal([]);
  });

  it('are never taken for empty when they have been read', async () => {
    for (const read of [linesOf, (response) => response.text()]) {
      const response = new Response(TEXT);
      await read(response);
      expect((await rejectionOf(linesOf(response))).message).to.match(/only once|already|locked/);
    }
  });

  it('are files, but for the text fields of a form', async () => {
    const form = new FormData();
    form.append('note', 'text');
    form.append('upload', new File([TEXT], 'a.txt'));
    for (const inputs of [form, form.values(), form.entries()]) {
      const result = await files(inputs).pipe(store(nullStorage())).run();
      expect([namesOf(result.files), result.failures]).to.deep.equal([['a.txt'], []]);
    }
    const response = new Response(TEXT, { headers: { 'content-type': 'text/csv' } });
    const seen = [];
    await files([response])
      .pipe(async (file) => void seen.push(file.type, await textOf(file)))
      .run();
    expect(seen).to.deep.equal(['text/csv', TEXT]);
    expectMistake(() => files(new Response(form)), 'the result of formData()');
    expectMistake(() => files(new File([], 'a')), 'takes a list of files');
  });
});
