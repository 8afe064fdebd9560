// Five-step workflows on DBOS, over a real PostgreSQL on loopback that syncs its commits to disk.
import { startPostgres } from '../test/support/postgres.js';
import { compare } from './compare.js';
import { lists } from './workload.js';

const RUNS = 600;
const AT_ONCE = 20;
const [list] = lists;

const contender = (url, imports, workflow) => [
  `import { DBOS } from '@dbos-inc/dbos-sdk'; ${imports}
   ${list.declare('async function')}
   const place = DBOS.registerWorkflow(${workflow}, { name: 'place' });
   DBOS.setConfig({ name: 'bench', systemDatabaseUrl: '${url}', enableOTLP: false, logLevel: 'error' });
   await DBOS.launch();
   process.once('measured', () => DBOS.shutdown());`,
  `let sum = 0, next = 0;
   await Promise.all(Array.from({ length: ${AT_ONCE} }, async () => {
     while (next < ${RUNS}) { const { total } = await place({ total: next++ }); sum += total; }
   }));
   return sum;`,
];

export async function reportDurable(processes) {
  const server = await startPostgres({ syncs: true });
  const url = server.create('bench');
  const contenders = {
    'straight on DBOS': contender(
      url,
      '',
      `async (subject) => {
        ${list.names.map((name) => `subject = await DBOS.runStep(() => ${name}(subject), { name: '${name}' });`).join('\n')}
        return subject;
      }`,
    ),
    ours: contender(
      url,
      `import { Pipe } from 'service-pipe'; import { dbosJournal } from 'service-pipe/durable';
       const service = new (class extends Pipe {
         ${list.declare('async')}
         place(subject, journal) { return this.pipe(subject, { through: ${JSON.stringify(list.names)}, journal }); }
       })();`,
      `(subject) => service.place(subject, dbosJournal(DBOS))`,
    ),
  };
  try {
    compare(`${RUNS} runs of five steps, ${AT_ONCE} at once`, contenders, { rounds: 3, processes });
  } finally {
    await server.stop();
  }
}
