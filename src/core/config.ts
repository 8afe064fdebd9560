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
 * A complete, immutable set of settings. Every setting can be read as a property.
 *
 * The compiler infers the type parameters, and uses them to type what `pipe` returns. `Exits` lists
 * the ways in which a run can end before its last step, and `Fallback` is the result of
 * `returnOnError`.
 */
export interface PipeConfig<Exits extends Exit = Exit, Fallback = unknown>
  extends Settings, Widening<Exits, Fallback> {
  /**
   * Creates a copy of this config with some settings changed.
   *
   * @param options - The {@link PipeConfigOptions | settings} to change. An array replaces the
   * previous array, and is not appended to it.
   * @returns The new config. This config does not change.
   * @throws {@link PipeUsageError} if an option is unknown or has an invalid value.
   */
  with<const Options extends Bound<PipeConfigOptions> = AnyConfig>(
    options: KnownOptions<Options>,
  ): PipeConfig<ExitsAfter<Exits, Options>, FallbackAfter<Fallback, Options>>;

  /**
   * Creates a copy of this config with one more error handler.
   *
   * @param handler - The handler to call after the existing handlers.
   * @returns The new config. This config does not change.
   */
  withErrorHandler(handler: ErrorHandler): PipeConfig<Exits, Fallback>;
}

interface PipeConfigConstructor {
  /**
   * Checks the options and fills in the defaults.
   *
   * @param options - The {@link PipeConfigOptions | settings} that differ from the defaults.
   * @throws {@link PipeUsageError} if an option is unknown or has an invalid value.
   */
  new <const Options extends Bound<PipeConfigOptions> = AnyConfig>(
    options?: KnownOptions<Options>,
  ): PipeConfig<ExitsAfter<never, Options>, FallbackAfter<never, Options>>;

  readonly prototype: PipeConfig;
}

/**
 * A complete, immutable set of settings, such as `skipOn`, `stopOn` and error handlers. Use it as a
 * call's `config`, an instance's `pipeConfig` or a class's `static pipeConfig`.
 *
 * Every setting can be read as a property. Unlike a plain object, a PipeConfig sets every key, so
 * it replaces the settings of the class and the instance entirely.
 *
 * @example
 * const config = new PipeConfig({ skipOn: (_subject, method) => method === 'round' });
 *
 * new Pipe().pipe(-1.5, { through: [Math.abs, Math.round], config }); // → 1.5
 * config.with({ raiseOnError: false }).raiseOnError; // → false
 * @see docs/configuration.md
 */
// The type is declared separately from the class, because a constructor cannot have type
// parameters.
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
