// Serves the blog on loopback. Its database is in memory, unless DATA_DIR names a folder for it.
import 'reflect-metadata';
import { NestFactory } from '@nestjs/core';
import pino from 'pino';
import { AppModule } from './app.module.js';
import { startSentry } from './common/sentry.js';

const { DATA_DIR, PORT = 3000, SENTRY_DSN } = process.env;

startSentry({ dsn: SENTRY_DSN });
const log = pino();
const app = await NestFactory.create(AppModule.register({ log, dataDir: DATA_DIR }), {
  logger: ['error', 'warn'],
});
await app.enableShutdownHooks().listen(PORT, '127.0.0.1');
log.info(`listening on ${await app.getUrl()}`);
