// The types that replace a step which does not fit its list. The compiler's message starts with the
// key that such a type requires, so that key is a sentence which states the problem.
import type { Offer } from './offer.js';

export type StepMismatch<Problem> = { readonly [Cause in CauseOf<Problem>]: Problem };

type CauseOf<Problem> = Problem extends string
  ? Problem
  : Problem extends { secondParameterTakes: Flow }
    ? 'its second parameter is a Flow: wrap it in flow(), and that in step()'
    : Causes[keyof Problem & keyof Causes];

interface Causes {
  takes: 'this step cannot take what the one before it gives';
  secondParameterTakes: 'its second parameter cannot take the context that it gets';
  skipOn: 'its skipOn cannot take the subject';
  validate: 'its validator cannot take the subject';
  rollbackMustTake: 'its rollback cannot take the result of this step';
  cleanupMustTake: 'its cleanup cannot take the result of this step';
  nextShouldGive: 'the rest of the list does not give what next is declared to';
  keepNeedsAPlainObject: 'keep needs an object that it can copy';
  needsContext: 'this step needs a context that the call does not give';
}

/** The mismatch for an unknown method name inside a wrapper such as `step`. */
export type NoSuchMethod<Name, Names> = {
  readonly [
    Cause in `there is no method ${Name extends string ? Name : 'of that symbol'}`
  ]: Offer<Names>;
};

/** Shows a second argument by its short name only, because a wrong context has its own message. */
export type Shown<Second> = Second extends Flow
  ? Flow
  : Second extends StepContext
    ? StepContext
    : Second;

interface StepContext {
  readonly signal: AbortSignal;
  readonly attempt: number;
}

interface Flow extends StepContext {
  readonly step: unknown;
}
