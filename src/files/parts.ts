import { messageOf } from '../common/errors/thrown.js';
import { isPart, type NodeReadable } from '../stream/platform.js';
import { noteFailure, takeUp } from '../stream/take-up.js';
import { sourceIn } from './file.js';

type Pulled = IteratorResult<unknown, unknown>;

/** The message by which `@fastify/busboy` reports that the last boundary never came. */
const CUT_OFF = /^Unexpected end of multipart data/;

/**
 * An async source of inputs, which may turn out to be the parts of a request. Parts arrive whether
 * or not they are requested, so each is taken up on arrival. All parts must be read, or the client
 * never gets to read the response.
 */
export class Parts {
  readonly #ahead: Promise<Pulled>[] = [];
  #lastPart: NodeReadable | undefined;

  constructor(private readonly iterator: AsyncIterator<unknown>) {}

  get isOfRequest(): boolean {
    return !!this.#lastPart;
  }

  next(): Promise<Pulled> {
    return this.#ahead.shift() ?? this.#pull();
  }

  return(): unknown {
    return this.iterator.return?.();
  }

  async letGoOfRest(letGo: (input: unknown) => Promise<void>): Promise<void> {
    const lettingGo = [];
    try {
      for (let next; !(next = await this.next()).done;) lettingGo.push(letGo(next.value));
    } catch {
      // The request is broken or over a limit, but only in parts that nobody wants any more.
    }
    await Promise.all(lettingGo);
  }

  #pull(): Promise<Pulled> {
    const pulled = (async (): Promise<Pulled> => {
      const next: Pulled = await this.iterator.next();
      const source = next.done ? undefined : sourceIn(next.value);
      if (isPart(source)) this.#lastPart = source;
      takeUp(source);
      if (isPart(source)) this.#ahead.push(this.#pull());
      return next;
    })();
    // `@fastify/busboy` may have emitted this error on the part before we listened, and then ended
    // the part as if it were complete.
    pulled.catch((thrown: unknown) => {
      if (this.#lastPart && CUT_OFF.test(messageOf(thrown))) noteFailure(this.#lastPart, thrown);
    });
    return pulled;
  }
}
