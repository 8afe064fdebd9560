import { messageOf } from '../common/errors/thrown.js';
import { isPart, type NodeReadable } from '../stream/platform.js';
import { noteFailure, takeUp } from '../stream/take-up.js';
import { sourceIn } from './file.js';

type Pulled = IteratorResult<unknown, unknown>;

/** How `@fastify/busboy` says that the last boundary never came. */
const CUT_OFF = /^Unexpected end of multipart data/;

/**
 * An async source of inputs, which may prove to be the parts of a request. Those come whether or not
 * they are asked for, so it takes each up as it comes. And they must all be read, or the client
 * never gets to the answer.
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
      // The request is broken or over a limit, in what nobody wants any more.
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
    // That parser may have told the part before it got here, and it has ended the part as if whole.
    pulled.catch((thrown: unknown) => {
      if (this.#lastPart && CUT_OFF.test(messageOf(thrown))) noteFailure(this.#lastPart, thrown);
    });
    return pulled;
  }
}
