import { badValue, PipeUsageError, suggestion } from './errors/usage-error.js';

/** The values that an option allows: a description for error messages, and a test. */
export type Rule = readonly [allowed: string, test: (value: unknown) => boolean];

export type Rules<Options> = { readonly [Name in keyof Options]-?: Rule };

export type Callable = (...args: unknown[]) => unknown;

export const isFunction = (value: unknown): value is Callable => typeof value === 'function';

/**
 * The key of the method that turns one of this library's steps into a link, also for another copy
 * of the package. The number changes whenever the contract between links and scopes changes, so
 * that steps from an incompatible copy are rejected.
 */
export const toLink: unique symbol = Symbol.for('service-pipe.toLink.2');

/** Whether a step is a function to call, and not a class. */
export function isPlainFunction(step: unknown): step is Callable {
  return isFunction(step) && !('prototype' in step && isClass(step));
}

/**
 * A decorator, a proxy or a spy hides a class's source, so this also checks whether the function's
 * instances would be steps.
 */
function isClass(fn: Callable): boolean {
  const members = Object(fn.prototype) as object;
  // A class may define its own static `toString`, as a schema does.
  return toLink in members || 'process' in members || /^class\b/.test(Function.toString.call(fn));
}

const NO_MEMBER = Symbol('no member');

/**
 * Reads a property that marks a value's kind. An auto-mock invents every property that is read, so
 * its marks are ignored.
 */
export function markOn(value: unknown, key: PropertyKey): unknown {
  const members = Object(value) as Record<PropertyKey, unknown>;
  const mark = members[key];
  return mark && members[NO_MEMBER] === undefined ? mark : undefined;
}

export const aFunction: Rule = ['a function', isFunction];
export const aString: Rule = ['a string', (value) => typeof value === 'string'];
export const aBoolean: Rule = ['a boolean', (value) => typeof value === 'boolean'];
export const aCondition: Rule = [
  'a boolean or a function',
  (value) => typeof value === 'boolean' || isFunction(value),
];
export const functions: Rule = [
  'an array of functions',
  (value) => Array.isArray(value) && value.findIndex((item) => !isFunction(item)) < 0,
];
export const aCount: Rule = [
  'a whole number from 1 up, or Infinity',
  (value) => value === Infinity || (Number.isInteger(value) && (value as number) > 0),
];

/** Beyond this, `setTimeout` overflows and fires at once. */
export const MAX_DELAY = 2 ** 31 - 1;

export const aDelay: Rule = [
  `milliseconds from 0 to ${MAX_DELAY}`,
  (value) => typeof value === 'number' && value >= 0 && value <= MAX_DELAY,
];

/** For a wait that may be longer than one timer can last. */
export const aDuration: Rule = [
  'a finite number of milliseconds from 0 up',
  (value) => Number.isFinite(value) && (value as number) >= 0,
];

export const aTimeout: Rule = [
  `${aDelay[0]}, or Infinity`,
  (value) => value === Infinity || aDelay[1](value),
];

/** For an option that is checked where it is used. */
export const anything: Rule = ['', () => true];

/** Throws if an argument breaks its rule. */
export function checkValue(what: string, value: unknown, [allowed, test]: Rule): void {
  if (!test(value)) throw badValue(what, allowed, value);
}

/** Throws for an unknown option or a bad value. An option that is `undefined` counts as absent. */
export function checkOptions<Options>(
  owner: Owner,
  options: unknown,
  rules: Rules<Options>,
): asserts options is Options {
  if (!isPlainObject(options))
    throw badValue(`The options of ${textOf(owner)}`, 'a plain object', options);
  for (const name in options) {
    const rule: unknown = rules[name as keyof Options];
    if (!Array.isArray(rule)) throw unknownOption(textOf(owner), name, Object.keys(rules));
    const value = options[name];
    if (value !== undefined && !(rule as unknown as Rule)[1](value))
      throw badValue(`The option "${name}" of ${textOf(owner)}`, rule[0] as string, value);
  }
}

/** Names the owner of the options in errors. Pass a function if the text is slow to build. */
type Owner = string | (() => string);

const textOf = (owner: Owner): string => (typeof owner === 'string' ? owner : owner());

function unknownOption(owner: string, name: string, known: readonly string[]): PipeUsageError {
  return new PipeUsageError(
    `${owner} has no option ${JSON.stringify(name)}.${suggestion(name, known)} ` +
      `Its options are ${known.join(', ')}.`,
  );
}

/**
 * Options must pass this test. A promise or a Map has no keys to reject, so it would silently set
 * nothing.
 */
export function isPlainObject(value: unknown): value is Record<string, unknown> {
  if (typeof value !== 'object' || value === null) return false;
  if (value.constructor === Object) return true;
  const prototype: unknown = Object.getPrototypeOf(value);
  return !prototype || !Object.getPrototypeOf(prototype);
}

/** Merges `options` over `base`. An option that is `undefined` counts as absent. */
export function laidOver<Options extends object>(
  base: Options | undefined,
  options: Options,
): Options {
  const given = Object.entries(options).filter(([, value]) => value !== undefined);
  return { ...base, ...Object.fromEntries(given) } as Options;
}

/** Turns a single item or an array into a new array without holes. */
export function listOf<Item>(value: Item | readonly Item[]): Item[] {
  return Array.isArray(value) ? [...(value as Item[])] : [value as Item];
}

/**
 * Throws if options or an encoding are passed to a function that takes only `count` arguments and
 * would ignore them. The extra arguments that `Array#map` or a step's wrapper passes are allowed.
 */
export function refuseOptions(owner: string, given: ArrayLike<unknown>, count: number): void {
  const extra = given[count];
  const names = isPlainObject(extra) && !('attempt' in extra) ? Object.keys(extra) : [];
  const [name] = count > 0 && typeof extra === 'string' ? [extra] : names;
  if (name !== undefined)
    throw new PipeUsageError(`${owner} takes no options; got ${JSON.stringify(name)}.`);
}
