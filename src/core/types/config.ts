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

/** Marks the default of a type parameter for options, so that it is not read as "any options". */
export interface Unspecified {
  readonly [unspecified]?: never;
}

/**
 * The bound of a type parameter for options. The compiler falls back on it after a bad value, which
 * then counts as no options, and causes no second error. `object` lets all be unknown, to be named as such.
 */
export type Bound<Known> = Known & Unspecified & object;

/** The options that were given, or `unknown`. `Same` keeps a return type from inferring them. */
export type Given<Options> = typeof unspecified extends keyof Options
  ? unknown
  : Options extends infer Same
    ? Same
    : never;

/** A PipeConfig or a plain object of its options, where none is declared. It widens nothing. */
export interface AnyConfig extends PipeConfigOptions, Unspecified {}

/** Refuses a misspelt option, which the compiler lets through once it infers a type parameter. */
export type KnownOptions<Options, Known = PipeConfig> = Options & {
  readonly [Name in Exclude<keyof Options, keyof Known | symbol>]: NoSuchOption<Name>;
} & Documented<Omit<Known, 'with' | 'withErrorHandler'>>;

/** Asks for nothing, but lends the options their comments, which an inferred type does not have. */
export type Documented<Known> = { readonly [Name in keyof Known]?: unknown };

export interface NoSuchOption<Name> {
  readonly [unspecified]: Name;
}

type PipeConfig = PipeConfigOptions & Record<'with' | 'withErrorHandler', unknown>;

/** The exits that are open once `Config` is laid over a config with the exits `Before`. */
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

/** What `returnOnError` gives once `Config` is laid over: `never` where there is none. */
export type FallbackAfter<Before, Config> = Config extends Widening
  ? Config[typeof widening]['fallback']
  : [ValueOf<Config, 'returnOnError'>] extends [Absent]
    ? Before
    : ValueOf<Config, 'returnOnError'> extends (...args: never) => infer Fallback
      ? Fallback
      : unknown;

/** An option that is not given. Without `strictNullChecks`, `undefined` would pass for any other type. */
// eslint-disable-next-line @typescript-eslint/no-invalid-void-type
export type Absent = void;

/** Whether an option is given. Without `strictNullChecks`, where `undefined` fits `0`, none counts as optional. */
export type IfGiven<Option, Always, Perhaps, Never> = [Option] extends [Absent]
  ? Never
  : Absent extends Option
    ? Perhaps
    : undefined extends 0
      ? Always
      : undefined extends Option
        ? Perhaps
        : Always;

/** The type of an option, which is `Absent` where it is not given. */
export type ValueOf<Options, Name> = Options extends unknown
  ? typeof unspecified extends keyof Options
    ? Absent
    : Name extends keyof Options
      ? Options[Name]
      : Absent
  : never;

/** The class's config, the instance's and the call's, laid over each other. */
export type WideningOf<Host, Config> = Over<
  Over<Over<Widening<never, never>, ClassConfig<Host>>, ValueOf<Host, 'pipeConfig'>>,
  Config
>;

/** Lays `Config` over what is known of the layers beneath it. */
export type Over<Beneath extends Widening, Config> = Widening<
  ExitsAfter<Beneath[typeof widening]['exits'], Config>,
  FallbackAfter<Beneath[typeof widening]['fallback'], Config>
>;

/** An instance's type leads to its statics only where the class declares its `constructor`. */
type ClassConfig<Host> = ValueOf<ValueOf<Host, 'constructor'>, 'pipeConfig'>;

/** The items of an option that is one thing or a list of them. */
export type ItemsOf<List> = List extends readonly (infer Item)[] ? Item : List;
