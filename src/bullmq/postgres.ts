// BullMQ 6 on PostgreSQL stores data, results and stacks as jsonb, which rejects a NUL and a lone
// surrogate. If a job's result is rejected, the job stalls and runs again. That backend also reads
// `null` back as `{}`.

/** On Redis, a queue's qualified name has a prefix. */
export const isOnPostgres = (qualifiedName: string, name: string | undefined): boolean =>
  name !== undefined && qualifiedName === name;

/** How a job's data and result are encoded for storage. */
export interface Coding {
  encode(json: unknown): unknown;
  decode(kept: unknown): unknown;
}

/**
 * The only key of a wrapper object that holds JSON as text. Queues store it, so it must not change.
 */
const AS_TEXT = 'service-pipe.json';

/**
 * Matches the escapes that `JSON.stringify` writes for a NUL and a lone surrogate. Text that only
 * looks like such an escape is wrapped too, which is harmless.
 */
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

/** Replaces the characters that a database may reject, in text that only people read. */
export const toText = (text: string): string => text.replace(/[\0\p{Surrogate}]/gu, '\ufffd');
