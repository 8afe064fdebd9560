// What stands in for a step that does not fit. The compiler's message begins with the one key that
// these types require, so that key is the cause, in words.
import type { Offer } from './offer.js';

export type StepMismatch<Problem> = { readonly [Cause in CauseOf<Problem>]: Problem };

type CauseOf<Problem> = Problem extends string ? Problem : Causes[keyof Problem & keyof Causes];

interface Causes {
  takes: 'this step cannot take what the one before it gives';
  secondParameterTakes: 'its second parameter cannot take the context that it gets';
  skipOn: 'its skipOn cannot take the subject';
  validate: 'its validator cannot take the subject';
  rollbackMustTake: 'its rollback cannot take the result of this step';
  nextShouldGive: 'the rest of the list does not give what next is declared to';
  keepNeedsAPlainObject: 'keep needs a plain object';
}

/** For a name inside a wrapper. */
export type NoSuchMethod<Name, Names> = {
  readonly [
    Cause in `there is no method ${Name extends string ? Name : 'of that symbol'}`
  ]: Offer<Names>;
};
