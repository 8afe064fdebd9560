// The types of the host: the object on which a list's method names are looked up.
import type { Box } from './effect.js';

/**
 * Infers the public members of `this`. Inside a class, `this` is a type parameter, so a conditional
 * type on it never resolves. Inference through a mapped type does reach its members.
 */
export type Members<Host> = { [Name in keyof Host]: Host[Name] } | object;

/**
 * The member called `Name`, boxed. It avoids `keyof`, which would list a large class's keys at
 * every use.
 */
export type Named<Host, Name extends PropertyKey> = Name extends NotSteps
  ? false
  : Host extends Record<Name, infer Member>
    ? Box<Member>
    : false;

// eslint-disable-next-line @typescript-eslint/no-wrapper-object-types -- what every object inherits
type NotSteps = keyof Object | `${'pipe' | 'tryPipe'}${'' | 'Each'}` | 'pipeConfig';

/** The keys that can name a step. Some compiler versions list a `#private` member as `__#…`. */
export type StepNames<Keys> = Exclude<Keys, NotSteps | number | `__#${string}`>;

/**
 * Hides a service's members from the hover text of each call. An editor shows `sealed` as just
 * `<Service>() => Service`, with the members tucked away in the constraint.
 *
 * It is used as `S extends Seal<S>['sealed']`. The type inferred for `S` never satisfies that
 * constraint, so the compiler uses the constraint instead. Do not give it an alias, because an
 * editor would then show the members again.
 *
 * Up to TypeScript 6, the inferred members include the private members, so the public keys are
 * stored with them.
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
 * The inferred members, or `Host` if the caller wrote the type arguments. In some nested calls
 * TypeScript 7 does not check constraints, so `Service` may not be sealed.
 */
export type Unsealed<Service, Host> = [Service] extends [never]
  ? Host
  : Service extends () => infer Content
    ? Content
    : Service;

/**
 * Evaluates to `Type`. The second branch is never taken. It lets the compiler infer the service's
 * declared type, its members and its public keys.
 */
export type Hosting<Type, Host, Service, Keys extends PropertyKey> = [Service] extends [unknown]
  ? Type
  : Host & Members<Service> & Record<Keys, unknown>;

/** The member called `Name`, or `false` if there is none. */
export type MemberOf<Host, Name extends PropertyKey> = Name extends unknown
  ? Named<Host, Name> extends Box<infer Found>
    ? Found
    : false
  : never;
