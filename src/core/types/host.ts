// The object whose methods a list names.
import type { Box } from './effect.js';

/**
 * Infers the public members of `this`. Inside a class `this` is a type parameter, on which no
 * condition is ever decided; a mapped type sees through it.
 */
export type Members<Host> = { [Name in keyof Host]: Host[Name] } | object;

/** The member of that name, boxed. This avoids `keyof`, which lists a large class at each use. */
export type Named<Host, Name extends PropertyKey> = Name extends NotSteps
  ? undefined
  : Host extends Record<Name, infer Member>
    ? Box<Member>
    : undefined;

// eslint-disable-next-line @typescript-eslint/no-wrapper-object-types -- what every object inherits
type NotSteps = keyof Object | `${'pipe' | 'tryPipe'}${'' | 'Each'}` | 'pipeConfig';

export type NamesOf<Host> = Exclude<keyof Host, NotSteps | number>;

/** The member of that name, or `undefined` if there is none. */
export type MemberOf<Host, Name extends PropertyKey> = Name extends unknown
  ? Named<Host, Name> extends Box<infer Found>
    ? Found
    : undefined
  : never;
