import { refuseOptions } from '../../common/check.js';
import { badValue } from '../../common/errors/usage-error.js';
import { intercept } from '../run/interceptors.js';
import { failureOf } from '../run/invoke.js';
import type { Link } from '../run/types.js';
import type { LazyStep, Step } from '../types/step.js';
import { refuseRollback } from './irreversible.js';
import { linkTo, toLink } from './link.js';
import { ownNameOf } from './name.js';
import { refuseAround } from './policies.js';
import { noteStart } from './undoable.js';

/**
 * Creates a step that is built when a run first reaches it, and is then reused. Until it is built,
 * its name is `lazy` and it is not known to be asynchronous.
 *
 * @param build - Returns the step.
 * @returns A step to put in a list.
 * @throws {@link PipeUsageError} if `build` is not a function.
 * @see docs/steps.md
 */
export function lazy<const Built extends Step>(build: () => Built): LazyStep<Built> {
  refuseOptions('lazy()', arguments, 1);
  if (typeof build !== 'function') throw badValue('The argument of lazy()', 'a function', build);
  let built: Built | undefined;

  function linkOn(host: unknown): Link {
    let link: Link | undefined;
    const linked = (): Link => (link ??= linkTo((built ??= build()), host));
    return {
      get name() {
        return link?.name ?? 'lazy';
      },
      get ownName() {
        return link ? ownNameOf(link) : 'lazy';
      },
      get isTap() {
        return !!link?.isTap;
      },
      get isBuilt() {
        return !!link;
      },
      isAsync: false,
      intercepts: true,
      needsShield: true,
      built: linked,
      call(subject, scope, attempt) {
        let inner: Link;
        try {
          refuseAround((inner = linked()), 'lazy()');
          refuseRollback(scope.place.link);
        } catch (thrown) {
          return failureOf(scope, thrown);
        }
        scope.run.isAsync ||= inner.isAsync;
        noteStart(inner, scope);
        // If `attempt` is set, an outer wrapper has already called the interceptors.
        const result = attempt
          ? inner.call(subject, scope, attempt)
          : intercept(inner, subject, scope);
        return inner.isAsync ? Promise.resolve(result) : result;
      },
    };
  }
  return { [toLink]: linkOn } as never;
}
