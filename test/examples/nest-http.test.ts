import { randomUUID, scryptSync } from 'node:crypto';
import { once } from 'node:events';
import { mock } from 'node:test';
import { expect } from 'chai';
import { Pipe, step } from 'service-pipe';
import { ArticlesRepository } from '../../examples/nest/articles/articles.repository.js';
import { ArticlesService } from '../../examples/nest/articles/articles.service.js';
import { Database } from '../../examples/nest/database/database.js';
import { Mailer } from '../../examples/nest/users/mailer.js';
import { SessionsRepository } from '../../examples/nest/users/sessions.repository.js';
import { UsersService } from '../../examples/nest/users/users.service.js';
import { startBlog } from '../support/blog.js';
import { rejectionOf } from '../support/helpers.js';
import * as byHand from './nest-by-hand.js';

const PASSWORD = 'correct horse battery';
const TEA = { title: 'Tea', body: 'Warm the pot.' };
const INTERNAL = { status: 500, body: { statusCode: 500, message: 'Internal Server Error' } };

for (const [style, services] of Object.entries({
  'as pipes': { UsersService, ArticlesService },
  'with plain awaits': byHand,
})) {
  describe(`the NestJS example over HTTP, ${style} @long`, () => {
    const hasSteps = services !== byHand;
    let blog, call, db, ada, bob;

    const formOf = (fields?) => ({
      email: `${randomUUID()}@example.com`,
      name: 'Ada',
      password: PASSWORD,
      ...fields,
    });
    const signUp = (fields?) => call('POST', '/users', formOf(fields));
    const write = async () => (await call('POST', '/articles', TEA, ada.token)).body;
    const show = async ({ id }) => (await call('GET', `/articles/${id}`)).body;
    const edit = ({ id }, changes, session = ada) =>
      call('PATCH', `/articles/${id}`, changes, session.token);
    const usersWith = (email) => db.sql`select * from users where email = ${email}`;
    const fieldsIn = ({ status, body }) => [
      status,
      ...new Set(body.message.map((text) => text.split(' ')[0])),
    ];

    /** Checks that pino and Sentry got one report for each of these steps, and gives all their text. */
    async function expectReports(...steps) {
      const { lines, events } = await blog.takeReports();
      expect(lines.map((line) => line.step)).to.deep.equal(steps);
      expect(events.map((event) => event.fingerprint)).to.deep.equal(
        steps.map((name) => name && [name]),
      );
      return JSON.stringify([lines, events]);
    }
    /** Plain awaits cannot say where a request has failed. */
    const at = (name) => (hasSteps ? name : undefined);

    before(async () => {
      blog = await startBlog(services);
      [call, db] = [blog.call, blog.app.get(Database)];
      [ada, bob] = [(await signUp()).body, (await signUp({ name: 'Bob' })).body];
    });
    afterEach(async () => {
      mock.restoreAll();
      await expectReports();
    });
    after(() => blog.stop());

    describe('sign-up', () => {
      it('answers with the user and a token, and stores neither password nor token', async () => {
        const email = 'grace@example.com';
        const { status, body } = await signUp({ email, name: 'Grace' });
        const [row] = await usersWith(email);
        expect([status, body.user]).to.deep.equal([201, { id: row.id, email, name: 'Grace' }]);
        expect(body).to.have.keys('user', 'token');

        const [, N, r, p, salt, key] = row.password_hash.split('$');
        const cost = { N: Number(N), r: Number(r), p: Number(p), maxmem: 2 ** 27 };
        expect(scryptSync(PASSWORD, salt, 32, cost).toString('base64url')).to.equal(key);
        expect((await usersWith(ada.user.email))[0].password_hash).not.to.equal(row.password_hash);
        const sessions = await db.sql`select * from sessions where user_id = ${row.id}`;
        expect(sessions).to.have.length(1);
        expect(JSON.stringify(sessions)).not.to.include(body.token);
      });

      it('refuses an invalid form with its fields, and stores nothing', async () => {
        const answer = await signUp({ email: 'nobody', name: '', password: 'tiny' });
        expect(fieldsIn(answer)).to.have.members([400, 'email', 'name', 'password']);
        expect(JSON.stringify(answer)).not.to.match(/nobody|tiny/);
        expect(await usersWith('nobody')).to.deep.equal([]);
      });

      it('answers 400 to other bad input', async () => {
        const broken = [
          formOf({ name: 'a\0b' }),
          formOf({ email: '\ud800@example.com' }),
          formOf({ password: 1e15 }),
        ];
        for (const body of [undefined, [], [formOf()], '{"email":', ...broken])
          expect((await call('POST', '/users', body)).status, JSON.stringify(body)).to.equal(400);
      });

      it('lets one of two sign-ups have an address, whatever its case', async () => {
        const answers = await Promise.all([
          signUp({ email: 'twin@example.com' }),
          signUp({ email: 'Twin@example.com' }),
        ]);
        expect(answers.map(({ status }) => status)).to.have.members([201, 409]);
        expect(answers.find(({ status }) => status === 409).body).to.deep.equal({
          statusCode: 409,
          error: 'Conflict',
          message: 'email is taken',
        });
      });

      it('keeps no user whose session cannot be stored', async () => {
        const welcome = mock.method(blog.app.get(Mailer), 'welcome');
        mock.method(blog.app.get(SessionsRepository), 'open', () => db.sql`select 1 / 0`);
        expect(await signUp({ email: 'half@example.com' })).to.deep.equal(INTERNAL);
        expect([await usersWith('half@example.com'), welcome.mock.callCount()]).to.deep.equal([
          [],
          0,
        ]);
        expect(await expectReports(at('UsersService.register'))).to.include('division by zero');
      });

      it("reports a driver's error without the values of its query", async () => {
        await db.sql`alter table users add constraint closed check (name <> 'Mallory')`;
        expect(await signUp({ email: 'secret@example.com', name: 'Mallory' })).to.deep.equal(
          INTERNAL,
        );
        const text = await expectReports(at('UsersService.register'));
        expect(text).to.include('violates check constraint');
        expect(text).not.to.match(/secret@|Mallory|correct horse|scrypt\$/);
      });

      it('tries the mail three times, reports it once, and succeeds', async () => {
        const welcome = mock.method(blog.app.get(Mailer), 'welcome', async () => {
          throw new Error('mailbox full');
        });
        expect([(await signUp()).status, welcome.mock.callCount()]).to.deep.equal([201, 3]);
        expect(await expectReports('UsersService.welcome')).to.include('mailbox full');
      });

      it('gives up on a mail that hangs, and sends it again', async () => {
        const welcome = mock.method(blog.app.get(Mailer), 'welcome');
        welcome.mock.mockImplementationOnce(async (_session, { signal }) => {
          await once(signal, 'abort');
          throw signal.reason;
        });
        expect([(await signUp()).status, welcome.mock.callCount()]).to.deep.equal([201, 2]);
      });
    });

    describe('an article', () => {
      it('belongs to whoever wrote it, and is shown to anyone', async () => {
        const form = { title: "Tea'); --", body: '$1', authorId: bob.user.id };
        const { status, body } = await call('POST', '/articles', form, ada.token);
        expect([status, body]).to.deep.equal([
          201,
          { ...form, id: body.id, authorId: ada.user.id },
        ]);
        expect(await call('GET', `/articles/${body.id}`)).to.deep.equal({ status: 200, body });
      });

      it('is written only with a token that is known and has not expired', async () => {
        const article = await write();
        const old = (await signUp()).body;
        await db.sql`update sessions set expires_at = now() - interval '1 day' where user_id = ${old.user.id}`;
        for (const token of [undefined, 'unknown', old.token]) {
          expect((await call('POST', '/articles', TEA, token)).status).to.equal(401);
          expect((await edit(article, TEA, { token })).status).to.equal(401);
        }
      });

      it('is edited by its author, in the given fields alone', async () => {
        const article = await write();
        const edited = { ...article, title: 'Green tea' };
        const changes = { title: 'Green tea', authorId: bob.user.id };
        expect(await edit(article, changes)).to.deep.equal({ status: 200, body: edited });
        expect(await show(article)).to.deep.equal(edited);
      });

      it('is edited by nobody else, even at the same time', async () => {
        const article = await write();
        const answers = await Promise.all([
          edit(article, { title: 'Coffee' }, bob),
          edit(article, { body: 'Pour.' }),
          edit(article, { title: 'Cocoa' }, bob),
        ]);
        expect(answers.map(({ status }) => status)).to.deep.equal([403, 200, 403]);
        expect(await show(article)).to.deep.equal({ ...article, body: 'Pour.' });
      });

      it('is a 404 if there is none, and a 400 if its id is malformed', async () => {
        for (const [id, status] of [
          [randomUUID(), 404],
          ['first', 400],
          ['%E0', 400],
        ]) {
          expect((await call('GET', `/articles/${id}`)).status).to.equal(status);
          expect((await edit({ id }, TEA)).status).to.equal(status);
        }
      });

      it('refuses invalid fields, and a body that is too large', async () => {
        const article = await write();
        expect(fieldsIn(await call('POST', '/articles', { title: 7 }, ada.token))).to.have.members([
          400,
          'title',
          'body',
        ]);
        expect(fieldsIn(await edit(article, { title: null }))).to.deep.equal([400, 'title']);
        expect((await edit(article, { body: 'a'.repeat(200_000) })).status).to.equal(413);
        expect(await show(article)).to.deep.equal(article);
      });
    });

    describe('a fault', () => {
      it("is a 500 whatever the error's status, and is reported once under its step", async () => {
        const article = await write();
        const fail = async () => {
          throw Object.assign(new Error('bad API key'), { status: 401, statusCode: 401 });
        };
        mock.method(blog.app.get(ArticlesRepository), 'update', fail);
        expect(await edit(article, TEA)).to.deep.equal(INTERNAL);
        mock.method(blog.app.get(ArticlesRepository), 'find', fail);
        expect(await call('GET', `/articles/${article.id}`)).to.deep.equal(INTERNAL);
        // `edit` has `show` as a step, so this error passes through two runs and the filter.
        expect(await edit(article, TEA)).to.deep.equal(INTERNAL);
        await expectReports(
          ...['update', 'find', 'find'].map((name) => at(`ArticlesService.${name}`)),
        );
      });

      it('outside any service is reported by the filter', async () => {
        mock.method(blog.app.get(SessionsRepository), 'findUser', () => db.sql`select 1 / 0`);
        expect(await call('POST', '/articles', TEA, ada.token)).to.deep.equal(INTERNAL);
        expect(await expectReports(undefined)).to.include('division by zero');
      });

      it('that nothing else can receive is reported too', async () => {
        const client = new AbortController();
        const hold = async () => client.abort();
        const rollback = () => Promise.reject(new Error('cannot release'));
        const through = [step(hold, { rollback })];
        await rejectionOf(new Pipe().pipe(1, { through, signal: client.signal }));
        expect(await expectReports('hold')).to.include('cannot release');
      });
    });
  });
}
