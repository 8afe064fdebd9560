import {
  DEFAULTS,
  type ErrorHandler,
  FrozenSettings,
  overlay,
  type PipeConfigOptions,
  type Settings,
} from './options/settings.js';
import type {
  AnyConfig,
  Bound,
  Exit,
  ExitsAfter,
  FallbackAfter,
  KnownOptions,
  Widening,
} from './types/config.js';

/**
 * The settings of a run, checked once and immutable. Unlike a plain object, it sets every key.
 *
 * The type parameters are inferred, and tell `pipe` what else can come back: the ways in which a
 * run can miss its last step, and what `returnOnError` gives.
 */
export interface PipeConfig<Exits extends Exit = Exit, Fallback = unknown>
  extends Settings, Widening<Exits, Fallback> {
  /** A new config, with `options` laid over this one. */
  with<const Options extends Bound<PipeConfigOptions> = AnyConfig>(
    options: KnownOptions<Options>,
  ): PipeConfig<ExitsAfter<Exits, Options>, FallbackAfter<Fallback, Options>>;

  /** A new config, with one more error handler after the others. */
  withErrorHandler(handler: ErrorHandler): PipeConfig<Exits, Fallback>;
}

interface PipeConfigConstructor {
  /**
   * Checks the options and fills in the defaults.
   *
   * @throws PipeUsageError for an unknown option or a bad value.
   * @example
   * new PipeConfig({ errorNamespace: 'Checkout', errorHandlers: [report] });
   */
  new <const Options extends Bound<PipeConfigOptions> = AnyConfig>(
    options?: KnownOptions<Options>,
  ): PipeConfig<ExitsAfter<never, Options>, FallbackAfter<never, Options>>;

  readonly prototype: PipeConfig;
}

/**
 * The settings of a run: `skipOn`, `stopOn`, error handlers, `raiseOnError` and the rest. Give it
 * as a call's `config`, an instance's `pipeConfig` or a class's `static pipeConfig`.
 */
// Typed apart from the class, because a constructor cannot have type parameters of its own.
export const PipeConfig = class PipeConfig extends FrozenSettings {
  constructor(options?: unknown) {
    super(overlay(DEFAULTS, options));
  }

  with(this: Settings, options: unknown): PipeConfig {
    return new PipeConfig(overlay(this, options));
  }

  withErrorHandler(this: Settings & PipeConfig, handler: ErrorHandler): PipeConfig {
    return this.with({ errorHandlers: [...this.errorHandlers, handler] });
  }
} as unknown as PipeConfigConstructor;
