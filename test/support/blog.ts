import 'reflect-metadata';
import { Test } from '@nestjs/testing';
import * as Sentry from '@sentry/node';
import pino from 'pino';
import { AppModule } from '../../examples/nest/app.module.js';
import { ArticlesService } from '../../examples/nest/articles/articles.service.js';
import { startSentry } from '../../examples/nest/common/sentry.js';
import { UsersService } from '../../examples/nest/users/users.service.js';
import { memorySentry } from './sentry.js';

/** Calls a JSON API. A body that is a string is sent as it is. */
export const clientOf = (url) => async (method, path, body?, token?) => {
  const response = await fetch(url + path, {
    method,
    headers: {
      'content-type': 'application/json',
      ...(token && { authorization: `Bearer ${token}` }),
    },
    body: typeof body === 'string' ? body : JSON.stringify(body),
  });
  return { status: response.status, body: await response.json() };
};

/** Starts examples/nest on loopback, with these classes as its services. */
export async function startBlog(services) {
  const sentry = memorySentry();
  startSentry(sentry.options);
  const lines = [];
  const log = pino({ level: 'error' }, { write: (line) => lines.push(JSON.parse(line)) });
  const module = await Test.createTestingModule({ imports: [AppModule.register({ log })] })
    .overrideProvider(UsersService)
    .useClass(services.UsersService)
    .overrideProvider(ArticlesService)
    .useClass(services.ArticlesService)
    .compile();
  const app = module.createNestApplication();
  await app.listen(0, '127.0.0.1');
  return {
    app,
    call: clientOf(await app.getUrl()),
    /** What pino and Sentry have got since the last call. */
    takeReports: async () => ({ events: await sentry.take(), lines: lines.splice(0) }),
    async stop() {
      await app.close();
      await Sentry.close();
    },
  };
}
