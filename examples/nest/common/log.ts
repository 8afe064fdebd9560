/** The injection token of the application's pino logger. */
export const LOG = Symbol('log');
