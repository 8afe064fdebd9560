// The options of `step`, `tap` and `keep`: how they are inferred, completed in an editor, and
// checked.
import type { Documented, KnownOptions, NoSuchOption } from './config.js';
import type { Offered } from './offer.js';
import type {
  IrreversibleStepHasNoRollback,
  RetryOptions,
  StepOptions,
  UndoOptions,
} from './step-options.js';
import type { ActionFor } from './step.js';

/**
 * Accepts any value, while an editor still suggests `Names`. A union with `string` would absorb
 * them.
 */
type NameOrOther<Names> = Offered<Names> | { toString: unknown } | undefined;

interface OfferedIn<Names, Inner, OfRollback, OfCleanup> {
  readonly skipOn?: NameOrOther<Names>;
  readonly rollback?: NameOrOther<Names> | OfferedInUndo<Names, Inner, OfRollback>;
  readonly cleanup?: NameOrOther<Names> | OfferedInUndo<Names, Inner, OfCleanup>;
}

/**
 * `evenIfFailed` is inferred separately, because an inline action needs it before the other options
 * are known.
 */
interface OfferedInUndo<Names, Inner, EvenIfFailed> {
  readonly action: NameOrOther<Names> | NoInfer<ActionFor<Inner, EvenIfFailed>>;
  /**
   * Also runs the action for an attempt that failed, with `undefined` as the result. Use it when a
   * call may take effect although it throws. Default: `false`.
   */
  readonly evenIfFailed?: EvenIfFailed | undefined;
}

/** The type of a wrapper's options parameter, which keeps the exact types that were passed. */
export type GivenOptions<Options, Names, Inner, OfRollback, OfCleanup> = KnownOptions<
  Options,
  StepOptions
> &
  OfferedIn<Names, Inner, OfRollback, OfCleanup> &
  (Options extends { readonly retry: object }
    ? { readonly retry?: Documented<RetryOptions> }
    : unknown) &
  SagaChecks<Options>;

/**
 * Rejects a misspelt option of a rollback or a clean-up, and a rollback on an irreversible step.
 */
export type SagaChecks<Options> = (Options extends { readonly rollback: infer Undo }
  ? { readonly rollback?: KnownUndo<Undo>; readonly irreversible?: Beside<Options, Undo> }
  : unknown) &
  (Options extends { readonly cleanup: infer Undo }
    ? { readonly cleanup?: KnownUndo<Undo> }
    : unknown);

type KnownUndo<Undo> = Undo extends { readonly action: unknown }
  ? Documented<UndoOptions<unknown>> & {
      readonly [Name in Exclude<keyof Undo, keyof UndoOptions<unknown>>]: NoSuchOption<Name>;
    }
  : unknown;

type Beside<Options, Undo> = [Options, Undo] extends [
  { readonly irreversible: true },
  string | symbol | object,
]
  ? IrreversibleStepHasNoRollback
  : unknown;
