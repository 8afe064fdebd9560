import { PipeError } from 'service-pipe';

/** Hands graphql-js an error without a `path`, so that it adds the field's own. */
export function resolver<Args extends unknown[], Result>(resolve: (...args: Args) => Result) {
  return async (...args: Args) => {
    try {
      return await resolve(...args);
    } catch (error) {
      if (!(error instanceof PipeError)) throw error;
      const message = error.original instanceof Error ? error.original.message : 'failed';
      throw new Error(message, { cause: error });
    }
  };
}
