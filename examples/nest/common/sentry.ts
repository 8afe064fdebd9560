import * as Sentry from '@sentry/node';

/**
 * Without a `dsn`, nothing is sent. The integrations are listed because the default ones attach
 * the request to an event, and a sign-up's body holds a password.
 */
export function startSentry(options: Sentry.NodeOptions) {
  Sentry.init({
    defaultIntegrations: false,
    integrations: [Sentry.linkedErrorsIntegration()],
    ...options,
  });
}
