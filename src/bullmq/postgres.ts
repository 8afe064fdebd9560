// BullMQ 6 on PostgreSQL keeps data, results and stacks as jsonb, which refuses a NUL and half of a
// surrogate pair. A job whose ending is refused stalls, and runs again. It also reads a `null` as `{}`.

/** On Redis, a queue's qualified name has a prefix. */
export const isOnPostgres = (qualifiedName: string, name: string | undefined): boolean =>
  name !== undefined && qualifiedName === name;

/** How a job's data and result are kept. */
export interface Coding {
  encode(json: unknown): unknown;
  decode(kept: unknown): unknown;
}

/** The only key of an object that holds other JSON as text. Queues keep it. */
const AS_TEXT = 'service-pipe.json';

/** `JSON.stringify` writes both as escapes. Text that only looks like one is wrapped too, which does no harm. */
const REFUSED = /\\u(0000|d[89a-f])/;

const isWrapped = (value: unknown): value is { [AS_TEXT]: string } => AS_TEXT in Object(value);

const AS_IT_IS: Coding = { encode: (json) => json, decode: (kept) => kept };

const FOR_JSONB: Coding = {
  encode(json) {
    const text = JSON.stringify(json);
    return json === null || isWrapped(json) || REFUSED.test(text) ? { [AS_TEXT]: text } : json;
  },
  decode: (kept) => (isWrapped(kept) ? (JSON.parse(kept[AS_TEXT]) as unknown) : kept),
};

export const codingOf = (qualifiedName: string, name: string | undefined): Coding =>
  isOnPostgres(qualifiedName, name) ? FOR_JSONB : AS_IT_IS;

/** A text for people that any database takes. */
export const toText = (text: string): string => text.replace(/[\0\p{Surrogate}]/gu, '\ufffd');
