import fs from 'node:fs';
import { expect } from 'chai';
import { useOwnTemporaryDirectory } from '../support/files.js';
import { useFolder } from '../support/folder.js';
import { loggedBy } from '../support/helpers.js';
import { startSftpServer } from '../support/sftp-server.js';
import { SINKS } from './sinks.js';
import { SOURCES } from './sources.js';

const linesOf = (count) =>
  Buffer.from(Array.from({ length: count }, (_, n) => `café ${n} 🎉\n`).join(''));

// A short source is over before a sink is ready, and a long one fills every buffer on the way.
const [SHORT, LONG] = [linesOf(10), linesOf(20_000)];
const RACES = Number(process.env.RACES ?? 4);

describe('every source, into every sink, @long', () => {
  let server;
  before(async () => (server = await startSftpServer()));
  after(() => server.stop());
  const folder = useFolder();
  useOwnTemporaryDirectory();

  /** Gives how it ended, and what is in the sink's directory then. */
  async function meet({ make }, sink, data, fate) {
    const [path, dir] = [folder.at('source'), folder.at('sink')];
    fs.writeFileSync(path, data);
    fs.mkdirSync(dir);
    const controller = new AbortController();
    const endings = [];
    const world = {
      data,
      fate,
      path,
      dir,
      sftp: server.options,
      signal: controller.signal,
      onEnd: (end) => endings.push(end),
    };
    const use = (source) => {
      if (fate === 'stalled') setTimeout(() => controller.abort('enough'), 20);
      return sink(source, world);
    };
    let ending;
    const logged = await loggedBy(async () => {
      ending = await make(world, use).then(
        (bytes) => (bytes.equals(data) ? 'whole' : `${bytes.length} of ${data.length} bytes`),
        (error) => (error === 'enough' ? 'aborted' : fate === 'cut' ? 'failed' : error),
      );
    });
    const left = fs.readdirSync(dir);
    for (const end of endings) await end();
    fs.rmSync(dir, { recursive: true });
    return { ending, left: ending === 'whole' ? [] : left, logged };
  }

  const ENDINGS = { whole: 'whole', cut: 'failed', stalled: 'aborted' };
  for (const [sourceName, source] of Object.entries(SOURCES)) {
    for (const [sinkName, sink] of Object.entries(SINKS)) {
      it(`arrives whole or not at all: ${sourceName}, ${sinkName}`, async () => {
        for (const fate of source.fates ?? Object.keys(ENDINGS)) {
          const shorts = new Array(source.races ? RACES : 1).fill(SHORT);
          for (const data of fate === 'stalled' ? [LONG] : [...shorts, LONG]) {
            expect(
              await meet(source, sink, data, fate),
              `${fate}, ${data.length} bytes`,
            ).to.deep.equal({ ending: ENDINGS[fate], left: [], logged: [] });
          }
        }
      });
    }
  }
});
