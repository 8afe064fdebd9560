import { PGlite } from '@electric-sql/pglite';
import { expect } from 'chai';
import knex from 'knex';
import { around, halt, lazy, Operation, pipeline, step, tap } from '../../src/index.js';
import { createTrace } from '../../src/trace/index.js';
import { host, throwing } from '../support/helpers.js';

describe("knex's delete builder, which runs when it is awaited @long", () => {
  let db, executed;
  before(() => (db = new PGlite()));
  after(() => db.close());

  async function deletion() {
    await db.exec(`drop table if exists logs; create table logs (tenant int, age int);
      insert into logs values (1, 100), (1, 1), (2, 100)`);
    executed = [];
    const query = ({ text, values }, done) => {
      executed.push(text);
      db.query(text, values).then((result) => done(null, { ...result, command: 'DELETE' }), done);
    };
    return { builder: knex({ client: 'pg' })('logs').delete().connection({ query }) };
  }

  const old = (query) => void query.where('age', '>', 30);
  const lock = around(async (_query, next) => next());

  for (const [way, first, config] of [
    ['a tap', [tap(old)]],
    ['a tap that returns it', [tap((query) => query.where('age', '>', 30))]],
    [
      'an async tap with policies',
      [tap(async (query) => old(query), { timeout: 1000, retry: 2, rollback() {} })],
    ],
    ['a tap in a step, traced', [step(tap(old))], { interceptors: [createTrace().interceptor] }],
    ['a lazy tap', [lazy(() => tap((query) => query.where('age', '>', 30)))]],
    ["a step's skipOn", [step(throwing('ran'), { skipOn: true }), tap(old)]],
    [
      'a tolerated error',
      [step(async () => throwing('no')(), { continueOnError: true }), tap(old)],
    ],
    ['a validator', [tap(old, { validate: async () => true })]],
    ['a pipeline', [pipeline([tap(async (query) => old(query))])]],
    ['a pipeline that stops', [tap(old), pipeline([halt], { config: { stopOn: true } })]],
    [
      'a pipeline that swallows',
      [
        tap(old),
        pipeline([async () => throwing('no')()], {
          config: { raiseOnError: false, returnOnError: (query) => query },
        }),
      ],
    ],
    ['an async around', [pipeline([lock, tap(old)])]],
    ['a plain around', [pipeline([around((_query, next) => next()), tap(old)])]],
    [
      'a composed operation',
      [Object.assign(new (Operation.compose([tap(old)]))(), { input: () => true })],
    ],
  ]) {
    it(`runs once, with both filters, past ${way}`, async () => {
      const { builder } = await deletion();
      const through = [
        ...first,
        tap((query) => void query.where({ tenant: 1 })),
        async (query) => query,
      ];
      await host.pipe(builder, { through, config });
      expect(executed).to.deep.equal(['delete from "logs" where "age" > $1 and "tenant" = $2']);
      expect((await db.query('select from logs')).rows).to.have.length(2);
    });
  }
});
