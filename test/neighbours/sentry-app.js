// Fails one request in Express, under Sentry's default integrations, and prints Sentry's events.
// It has a process of its own because those integrations hook into Node for good.
/* global fetch */
import { once } from 'node:events';
import * as Sentry from '@sentry/node';
import pino from 'pino';
import { pipeline } from 'service-pipe';
import { memorySentry } from '../support/sentry.js';

const isSafe = process.argv[2] === 'safe';
const sentry = memorySentry();
Sentry.init({
  ...sentry.options,
  integrations: isSafe ? [Sentry.expressIntegration({ shouldHandleError: false })] : [],
});

// Sentry instruments only what is loaded after it has started.
const { default: express } = await import('express');
const { ErrorReporter } = await import('../../examples/nest/common/error-reporter.js');
const reporter = new ErrorReporter(pino({ enabled: false }));

async function charge() {
  throw new Error('card declined');
}
const errorHandlers = [(error, { method }) => reporter.report(error, method)];

const server = express()
  .get('/', () => pipeline([charge], { config: { errorHandlers } }).run(1))
  .use((error, _request, response, _next) => {
    reporter.report(error);
    response.sendStatus(500);
  })
  .listen(0, '127.0.0.1');
await once(server, 'listening');
await fetch(`http://127.0.0.1:${server.address().port}`);
server.close().closeAllConnections();

const events = await sentry.take();
console.log(
  JSON.stringify(
    events.map(({ exception, fingerprint }) => ({
      type: exception.values.at(-1).type,
      fingerprint,
    })),
  ),
);
