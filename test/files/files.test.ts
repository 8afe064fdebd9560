import { getEventListeners } from 'node:events';
import fs from 'node:fs';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import {
  AbortedError,
  files,
  noop,
  nullStorage,
  rename,
  spool,
  store,
} from '../../src/files/index.js';
import { around, halt, IterationError, pipeline, PipeUsageError, tap } from '../../src/index.js';
import { fromData, gzip, readFile } from '../../src/io/index.js';
import {
  named,
  namesOf,
  reasonsOf,
  textOf,
  until,
  useOwnTemporaryDirectory,
} from '../support/files.js';
import { expectMistake, loggedBy, nextTurn, rejectionOf, throwing } from '../support/helpers.js';
import { useFolder } from '../support/folder.js';

const abc = () => ['a', 'b', 'c'].map((name) => named(name));
const streams = (...names) => names.map((name) => ({ name, source: Readable.from([name]) }));
const areClosed = (inputs) => inputs.every(({ source }) => source.destroyed);
const refusing = (...names) =>
  function check(file) {
    if (names.includes(file.name)) throw new RangeError(`not ${file.name}`);
    return file;
  };

describe('files', () => {
  const folder = useFolder();
  useOwnTemporaryDirectory();

  describe('inputs', () => {
    it('makes a file of each sort', async () => {
      fs.writeFileSync(folder.at('x.txt'), 'text');
      const BYTES = 'application/octet-stream';
      const sorts = [
        [Buffer.from('text'), '', BYTES],
        [new TextEncoder().encode('text'), '', BYTES],
        [fromData('text'), '', BYTES],
        [readFile(folder.at('x.txt')), 'x.txt', BYTES],
        [fs.createReadStream(folder.at('x.txt')), 'x.txt', BYTES],
        [new Blob(['text'], { type: 'text/plain' }), '', 'text/plain'],
        [new File(['text'], 'f.csv', { type: 'text/csv' }), 'f.csv', 'text/csv'],
        [new Blob(['text']).stream(), '', BYTES],
        [{ name: 'n', type: 'a/b', source: Readable.from(['te', 'xt']) }, 'n', 'a/b'],
        [{ name: 'n', source: new Blob(['text'], { type: 'a/b' }) }, 'n', 'a/b'],
      ];
      const texts = [];
      const result = await files(sorts.map(([input]) => input))
        .pipe(tap(async (file) => texts.push(await textOf(file))))
        .run();
      expect(result.files.map(({ name, type }) => [name, type])).to.deep.equal(
        sorts.map(([, ...fields]) => fields),
      );
      expect(texts).to.deep.equal(sorts.map(() => 'text'));
    });

    it("takes another run's files, and files of a class", async () => {
      class Remote {
        name = 'remote';
        #text = 'far';
        open() {
          return fromData(this.#text);
        }
        async close() {}
      }
      const first = await files([named('a'), new Remote()]).run();
      const second = await files(first.files).pipe(rename(textOf)).run();
      expect(namesOf(second.files)).to.deep.equal(['a', 'far']);
    });

    it('fails what is no file, and goes on', async () => {
      const source = Readable.from(['x']);
      const result = await files(['a.txt', null, { name: 5, source }, named('a')]).run();
      expect(namesOf(result.files)).to.deep.equal(['a']);
      expect(reasonsOf(result.failures).join('\n')).to.match(
        /got string. Use readFile\(path\).*\n.*got null.*\nthe name of a file must be a string/,
      );
      expect(source.destroyed).to.equal(true);
    });

    it('refuses one file in place of a list', () => {
      for (const one of [Buffer.from('a'), readFile('a'), new Readable()])
        expectMistake(() => files(one), 'files() takes a list of files');
      expectMistake(() => files('a.txt'), 'not a string');
    });

    it('survives a stream that fails before its turn', async () => {
      const missing = fs.createReadStream(folder.at('missing'));
      const batch = files([named('a'), missing]).pipe(store(nullStorage()));
      await until(() => missing.closed);
      const { failures } = await batch.run();
      expect(failures.map(({ original }) => original.code)).to.deep.equal(['ENOENT']);
    });

    it('keeps what was done when the inputs throw', async () => {
      async function* inputs() {
        yield named('a');
        throw new Error('client gone');
      }
      const result = await files(inputs()).run();
      expect(namesOf(result.files)).to.deep.equal(['a']);
      expect(result.failures[0]).to.include({ method: '(source)', index: 1, subject: undefined });
    });

    it('runs a list again, but says that a generator is used up', async () => {
      const [again, once] = [files(abc()), files(abc().values())];
      await Promise.all([again.run(), once.run()]);
      expect((await again.run()).files).to.have.length(3);
      expect(reasonsOf((await once.run()).failures)[0]).to.include('only once');
    });
  });

  describe('operations', () => {
    it('passes on one file, several or none, in input order', async () => {
      const answers = {
        a: (file) => [file, { ...file, name: 'a2' }, { name: 'a3', source: file }],
        b: () => undefined,
        c: () => null,
        d: () => [],
        async *e(file) {
          yield file;
          yield new File([], 'e2');
        },
        f: (file) => ({ ...file, source: Buffer.from('other') }),
      };
      const result = await files(
        Object.keys(answers).map((name) => named(name)),
        { concurrency: 9 },
      )
        .pipe((file) => answers[file.name](file))
        .pipe(rename(async (file) => `${file.name}:${await textOf(file)}`))
        .run();
      expect(namesOf(result.files).join()).to.equal('a:a,a2:a,a3:a,e:e,e2:,f:other');
    });

    it('says which operation failed on which input, and goes on', async () => {
      const result = await files(abc())
        .pipe((file) => [file, { ...file, name: `${file.name}2` }])
        .pipe(refusing('b'))
        .run();
      expect(namesOf(result.files)).to.deep.equal(['a', 'a2', 'b2', 'c', 'c2']);
      const [failure] = result.failures;
      expect(failure).to.be.instanceOf(IterationError.of(RangeError));
      expect(failure).to.deep.include({ index: 1, method: 'check', path: ['check'] });
      expect(failure.subject.name).to.equal('b');
    });

    it('fails a file, once, for an answer that is no file', async () => {
      const answers = [() => 5, () => Buffer.from('x'), () => [5], () => halt(5)];
      answers.push(() => gzip()(fromData(Buffer.alloc(500_000))));
      for (const answer of answers) {
        const { failures } = await files([named('a')])
          .pipe(answer, { name: 'odd' })
          .run();
        expect(failures.map(({ method }) => method)).to.deep.equal(['odd']);
        expect(failures[0].message).to.include('must return a file, several files or nothing');
      }
    });

    it('keeps the files that a generator gave before it threw', async () => {
      const result = await files([named('a')])
        .pipe(function* unpack(file) {
          yield file;
          throw new Error('corrupt');
        })
        .run();
      expect([result.files.length, result.failures[0].method]).to.deep.equal([1, 'unpack']);
    });

    it('takes any step, with policies', async () => {
      const log = [];
      const result = await files(abc())
        .pipe(around(async (file, next) => (log.push(`enter ${file.name}`), next())))
        .pipe((file) => (file.name === 'c' ? halt(file) : file))
        .pipe(pipeline([spool(), rename((file) => file.name.toUpperCase())]))
        .pipe((file, { attempt }) => (attempt < 2 ? refusing(file.name)(file) : file), {
          retry: 2,
          rollback: (file) => log.push(`undo ${file.name}`),
        })
        .pipe({ process: refusing('B') })
        .run();
      expect(namesOf(result.files)).to.deep.equal(['A', 'c']);
      expect(log).to.deep.equal(['enter a', 'enter b', 'undo B', 'enter c']);
    });

    it('takes a config', async () => {
      const log = [];
      const errorHandlers = [(error) => log.push(error.message)];
      const interceptors = [({ method }, proceed) => (log.push(method), proceed())];
      await files([named('a')], { config: { errorHandlers } })
        .pipe(noop)
        .pipe(refusing('a'))
        .run({ config: { interceptors } });
      expect(log).to.deep.equal(['noop', 'check', 'not a']);
    });

    it('throws a mistake, having closed everything', async () => {
      const inputs = streams('a', 'b');
      const run = files(inputs)
        .pipe(() => rename(5))
        .run();
      expect(await rejectionOf(run)).to.be.instanceOf(PipeUsageError);
      expect(areClosed(inputs)).to.equal(true);
      const lazily = files(abc()).pipe(function* () {
        yield rename(5);
      });
      expect(await rejectionOf(lazily.run())).to.be.instanceOf(PipeUsageError);
      expectMistake(() => files([]).pipe(5), 'A step must be');
      expectMistake(() => files([], { abortOnFailure: true }), 'Did you mean "abortOnFail"?');
    });

    it('leaves a batch as it was when it is made longer', async () => {
      const short = files(abc());
      short.pipe(() => undefined);
      expect((await short.run()).files).to.have.length(3);
    });
  });

  describe('many at once', () => {
    it('pulls no faster than the concurrency, and reports progress', async () => {
      let [pulled, done, ahead] = [0, 0, 0];
      const reports = [];
      function* inputs() {
        while (pulled < 20) yield named(String(pulled++));
      }
      await files(inputs(), { concurrency: 3, onProgress: (progress) => reports.push(progress) })
        .pipe(async (file) => {
          await nextTurn();
          ahead = Math.max(ahead, pulled - done++);
          return refusing('7')(file);
        })
        .run({ concurrency: undefined });
      expect(ahead).to.equal(3);
      expect(reports.at(-1)).to.deep.equal({ done: 20, failed: 1, total: undefined });
    });

    it('with abortOnFail, lets those in flight finish and starts no other', async () => {
      const inputs = streams('a', 'b', 'c', 'd', 'e');
      const seen = [];
      const run = files(inputs, { concurrency: 3, abortOnFail: true })
        .pipe(tap((file) => (seen.push(file.name), file.name === 'c' || nextTurn())))
        .pipe(refusing('a', 'c'))
        .run();
      const error = await rejectionOf(run);
      expect(error).to.be.instanceOf(AbortedError);
      expect(error.message).to.match(/^aborted because a file failed: not a .*\(and 1 more\)$/);
      expect(reasonsOf(error.causes)).to.deep.equal(['not a', 'not c']);
      expect([seen, namesOf(error.files)]).to.deep.equal([['a', 'b', 'c'], ['b']]);
      expect(areClosed(inputs)).to.equal(true);
      expect(Object.keys(error)).to.deep.equal(['causes']);
    });

    it('with abortOnFail, closes the rest of a fan-out and an input that comes late', async () => {
      const [late, ...parts] = streams('late', 'a', 'b');
      let arrive;
      async function* inputs() {
        yield named('zip');
        yield await new Promise((resolve) => (arrive = resolve));
      }
      const run = files(inputs(), { concurrency: 2, abortOnFail: true })
        .pipe(() => parts)
        .pipe(refusing('a'))
        .run();
      expect((await rejectionOf(run)).files).to.deep.equal([]);
      expect(areClosed(parts)).to.equal(true);
      arrive(late);
      await until(() => late.source.destroyed);
    });

    it('ends at an abort, with everything closed and no listener left', async () => {
      const controller = new AbortController();
      const inputs = [{ name: 'slow', source: new Readable({ read() {} }) }, ...streams('b')];
      const logged = await loggedBy(async () => {
        const run = files(inputs).pipe(spool()).run({ signal: controller.signal });
        setTimeout(() => controller.abort('enough'), 10);
        expect(await rejectionOf(run)).to.equal('enough');
      });
      expect([logged, areClosed(inputs)]).to.deep.equal([[], true]);
      expect(getEventListeners(controller.signal, 'abort')).to.deep.equal([]);
    });

    it('starts nothing under a signal that has aborted', async () => {
      const inputs = streams('a');
      const run = files(inputs, { signal: AbortSignal.abort('no') })
        .pipe(throwing('ran'))
        .run();
      expect([await rejectionOf(run), areClosed(inputs)]).to.deep.equal(['no', true]);
    });

    it('throws what onProgress throws', async () => {
      expect(await rejectionOf(files(abc(), { onProgress: throwing('x') }).run())).to.equal('x');
    });
  });
});
