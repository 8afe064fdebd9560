import fs from 'node:fs';
import { Readable } from 'node:stream';
import { gunzipSync } from 'node:zlib';
import { expect } from 'chai';
import fc from 'fast-check';
import {
  AbortedError,
  close,
  diskStorage,
  files,
  spool,
  store,
  transform,
} from '../../src/files/index.js';
import { tap } from '../../src/index.js';
import { gzip, readFile } from '../../src/io/index.js';
import { useOwnTemporaryDirectory } from '../support/files.js';
import { openFiles, useFolder } from '../support/folder.js';
import { itHolds, loggedBy, nextTurn } from '../support/helpers.js';

const CONTENT = Buffer.alloc(300_000, 'whole');
const unzipped = (bytes) => (bytes[0] === 0x1f ? unzipped(gunzipSync(bytes)) : bytes);

describe('any run over files', () => {
  const folder = useFolder();
  const temporaryFiles = useOwnTemporaryDirectory();

  async function* breaking() {
    yield CONTENT.subarray(0, 200_000);
    throw new Error('broken');
  }
  const SOURCES = {
    bytes: () => CONTENT,
    file: () => readFile(folder.at('source')),
    stream: () => fs.createReadStream(folder.at('source')),
    missing: () => fs.createReadStream(folder.at('missing')),
    broken: () => Readable.from(breaking()),
  };
  const OPERATIONS = {
    spool,
    close,
    gzip: () => transform(gzip()),
    store: (dir) => store(diskStorage(dir, { overwrite: true })),
    copy: () => (file) => [file, { ...file, name: `${file.name}+` }],
    drop: () => (file) => (file.name.startsWith('1') ? undefined : file),
    fail: () => (file) => (file.name.length % 2 ? file : JSON.parse('{')),
    peek: () => tap((file) => file.open()[Symbol.asyncIterator]().next()),
    wait: () => tap(nextTurn),
  };
  const scenario = fc.record({
    sources: fc.array(fc.constantFrom(...Object.keys(SOURCES)), { maxLength: 5 }),
    operations: fc.array(fc.constantFrom('store', 'store', ...Object.keys(OPERATIONS)), {
      maxLength: 6,
    }),
    concurrency: fc.integer({ min: 1, max: 4 }),
    abortOnFail: fc.boolean(),
    turnsUntilAbort: fc.option(fc.nat(60), { freq: 2 }),
  });

  itHolds(
    'stores only whole files, and leaves nothing open or temporary',
    200,
    async (options, isFull) => {
      fs.writeFileSync(folder.at('source'), CONTENT);
      let stored = 0;
      const isClean = fc.asyncProperty(
        scenario,
        async ({ sources, operations, turnsUntilAbort, ...options }) => {
          const dir = fs.mkdtempSync(folder.at('out'));
          const inputs = sources.map((sort, at) => ({ name: String(at), source: SOURCES[sort]() }));
          const controller = new AbortController();
          const abortLater = async () => {
            for (let left = turnsUntilAbort; left > 0; left--) await nextTurn();
            if (turnsUntilAbort !== null) controller.abort('enough');
          };
          const batch = operations.reduce(
            (batch, name) => batch.pipe(OPERATIONS[name](dir)),
            files(inputs, options),
          );
          const config = { errorHandlers: [() => {}] };

          const logged = await loggedBy(async () => {
            const aborting = abortLater();
            await batch.run({ signal: controller.signal, config }).catch((error) => {
              if (error !== 'enough' && !(error instanceof AbortedError)) throw error;
            });
            expect(
              openFiles().filter(
                (path) => path.startsWith(folder.at('')) || path.includes('service-pipe-'),
              ),
            ).to.deep.equal([]);
            expect(inputs.filter(({ source }) => source.destroyed === false)).to.deep.equal([]);
            expect(temporaryFiles()).to.deep.equal([]);
            await aborting;
          });
          expect(logged).to.deep.equal([]);
          for (const name of fs.readdirSync(dir)) {
            expect(unzipped(fs.readFileSync(`${dir}/${name}`)).equals(CONTENT), name).to.equal(
              true,
            );
            expect(name).to.match(/^\d\+*$/);
            stored++;
          }
          fs.rmSync(dir, { recursive: true });
        },
      );
      await fc.assert(isClean, options);
      expect(stored).to.be.above(isFull ? 20 : 0);
    },
  );
});
