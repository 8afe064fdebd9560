import type { PipeConfigOptions } from '../options/settings.js';

/**
 * The ways in which a config lets a run end without its last step's result.
 *
 * @hidden
 */
export type Exit = 'stop' | 'skip' | 'swallow';

declare const widening: unique symbol;

/** What a config adds to a result's type. It exists for the compiler only. */
export interface Widening<Exits extends Exit = Exit, Fallback = unknown> {
  readonly [widening]: { readonly exits: Exits; readonly fallback: Fallback };
}

declare const unspecified: unique symbol;

/**
 * Marks the default of an options type parameter, so that it means "no options", not "any options".
 */
export interface Unspecified {
  readonly [unspecified]?: never;
}

/**
 * The constraint of an options type parameter. After an invalid value, the compiler falls back to
 * the constraint, which counts as no options and so causes no second error. `object` allows an
 * object whose keys are all unknown, so that `KnownOptions` can report each key by name.
 */
export type Bound<Known> = Known & Unspecified & object;

/**
 * The options that were passed, or `unknown` if there are none. `Same` stops the compiler from
 * inferring them from a return type.
 */
export type Given<Options> = typeof unspecified extends keyof Options
  ? unknown
  : Options extends infer Same
    ? Same
    : never;

/**
 * A PipeConfig or a plain object of options whose exact type is not known. It does not widen a
 * result.
 *
 * @hidden
 */
export interface AnyConfig extends PipeConfigOptions, Unspecified {}

/**
 * Rejects a misspelt option. The compiler does not check for excess properties when it infers a
 * type parameter.
 */
export type KnownOptions<Options, Known = PipeConfig> = Options & {
  readonly [Name in Exclude<keyof Options, keyof Known | symbol>]: NoSuchOption<Name>;
} & Documented<Omit<Known, 'with' | 'withErrorHandler'>>;

/**
 * Requires nothing, but attaches the options' doc comments, which an inferred type does not have.
 */
export type Documented<Known> = { readonly [Name in keyof Known]?: unknown };

export interface NoSuchOption<Name> {
  readonly [unspecified]: Name;
}

type PipeConfig = PipeConfigOptions & Record<'with' | 'withErrorHandler', unknown>;

/**
 * The exits that are possible after `Config` is applied on top of a config with the exits `Before`.
 */
export type ExitsAfter<Before extends Exit, Config> = Config extends Widening
  ? Config[typeof widening]['exits']
  : | ExitAfter<Before, 'stop', ValueOf<Config, 'stopOn'>, false>
    | ExitAfter<Before, 'skip', ValueOf<Config, 'skipOn'>, false>
    | ExitAfter<Before, 'swallow', ValueOf<Config, 'raiseOnError'>, true>;

type ExitAfter<Before, This, Value, Closed> = Value extends Absent
  ? Before & This
  : Value extends Closed
    ? never
    : This;

/**
 * The result of `returnOnError` after `Config` is applied, or `never` if there is no such function.
 */
export type FallbackAfter<Before, Config> = Config extends Widening
  ? Config[typeof widening]['fallback']
  : [ValueOf<Config, 'returnOnError'>] extends [Absent]
    ? Before
    : ValueOf<Config, 'returnOnError'> extends (...args: never) => infer Fallback
      ? Fallback
      : unknown;

/**
 * The type of an absent option. It is `void` because, without `strictNullChecks`, `undefined` is
 * assignable to every type.
 */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type
export type Absent = void;

/**
 * Picks a type by whether an option is present: always, perhaps or never. Without
 * `strictNullChecks` (detected by `undefined extends 0`), no option counts as optional.
 */
export type IfGiven<Option, Always, Perhaps, Never> = [Option] extends [Absent]
  ? Never
  : Absent extends Option
    ? Perhaps
    : undefined extends 0
      ? Always
      : undefined extends Option
        ? Perhaps
        : Always;

/** The type of an option, or `Absent` if the option is not present. */
export type ValueOf<Options, Name> = Options extends unknown
  ? typeof unspecified extends keyof Options
    ? Absent
    : Name extends keyof Options
      ? Options[Name]
      : Absent
  : never;

/** The combined effect of the class's config, the instance's config and the call's config. */
export type WideningOf<Host, Config> = Over<
  Over<Over<Widening<never, never>, ClassConfig<Host>>, ValueOf<Host, 'pipeConfig'>>,
  Config
>;

/** Applies `Config` on top of the configs with lower precedence. */
export type Over<Beneath extends Widening, Config> = Widening<
  ExitsAfter<Beneath[typeof widening]['exits'], Config>,
  FallbackAfter<Beneath[typeof widening]['fallback'], Config>
>;

/**
 * The static config can be reached from an instance's type only if the class declares its
 * `constructor` property.
 */
type ClassConfig<Host> = ValueOf<ValueOf<Host, 'constructor'>, 'pipeConfig'>;

/** The item type of an option that is either one value or an array of values. */
export type ItemsOf<List> = List extends readonly (infer Item)[] ? Item : List;
