// The object whose methods a list names.
import type { Box } from './effect.js';

/**
 * Infers the public members of `this`. Inside a class `this` is a type parameter, on which no
 * condition is ever decided; a mapped type sees through it.
 */
export type Members<Host> = { [Name in keyof Host]: Host[Name] } | object;

/** The member of that name, boxed. This avoids `keyof`, which lists a large class at each use. */
export type Named<Host, Name extends PropertyKey> = Name extends NotSteps
  ? false
  : Host extends Record<Name, infer Member>
    ? Box<Member>
    : false;

// eslint-disable-next-line @typescript-eslint/no-wrapper-object-types -- what every object inherits
type NotSteps = keyof Object | `${'pipe' | 'tryPipe'}${'' | 'Each'}` | 'pipeConfig';

/** The keys that can name a step. Some compilers list a `#private` member under a name of their own. */
export type StepNames<Keys> = Exclude<Keys, NotSteps | number | `__#${string}`>;

/**
 * Keeps the members of a service out of the hover of each call, where an editor shows `sealed` as
 * `<Service>() => Service`. What is inferred for a type parameter `S extends Seal<S>['sealed']`
 * never fits that bound, so the compiler takes the bound instead. An alias for it would show them again.
 *
 * Up to TypeScript 6 the inferred members include the private ones, so the public keys go with them.
 */
export interface Seal<Inferred, Keys = never> {
  // eslint-disable-next-line @typescript-eslint/no-unnecessary-type-parameters -- its bound is the content
  readonly sealed: <Service extends Inferred & Public<Keys>>() => Service;
}

declare const publicKeys: unique symbol;

interface Public<Keys> {
  readonly [publicKeys]: Keys;
}

export type KeysOf<Host> = Host extends Public<infer Keys> ? Keys : keyof Host;

export type NamesOf<Host> = StepNames<KeysOf<Host>>;

/**
 * The members that were inferred, or `Host` where the caller has given the type arguments. In some
 * nested calls TypeScript 7 checks no bounds, and so seals nothing.
 */
export type Unsealed<Service, Host> = [Service] extends [never]
  ? Host
  : Service extends () => infer Content
    ? Content
    : Service;

/** `Type`. The branch that is never taken infers a service as it is written, its members and its public keys. */
export type Hosting<Type, Host, Service, Keys extends PropertyKey> = [Service] extends [unknown]
  ? Type
  : Host & Members<Service> & Record<Keys, unknown>;

/** The member of that name, or `false` if there is none. */
export type MemberOf<Host, Name extends PropertyKey> = Name extends unknown
  ? Named<Host, Name> extends Box<infer Found>
    ? Found
    : false
  : never;
