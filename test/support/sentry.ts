import * as Sentry from '@sentry/node';

/** Options for the real SDK, with a transport that keeps its events and sends nothing. */
export function memorySentry() {
  const events = [];
  const transport = () => ({
    async send([, items]) {
      for (const [{ type }, payload] of items) if (type === 'event') events.push(payload);
      return {};
    },
    flush: async () => true,
  });
  return {
    options: { dsn: 'https://key@sentry.invalid/1', transport },
    /** Gives the events since the last call. */
    async take() {
      await Sentry.flush();
      return events.splice(0);
    },
  };
}
