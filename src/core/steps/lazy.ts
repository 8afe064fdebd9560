import { badValue } from '../errors/usage-error.js';
import { refuseOptions } from '../options/check.js';
import { intercept } from '../run/interceptors.js';
import type { Link } from '../run/plan.js';
import type { LazyStep, Step } from '../types/step.js';
import { linkTo, toLink } from './link.js';
import { refuseAround } from './policies.js';

/**
 * A step that is built when a run first reaches it, and then kept.
 *
 * @example
 * lazy(() => new PdfRenderer(fonts))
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
      get isTap() {
        return !!link?.isTap;
      },
      isAsync: false,
      intercepts: true,
      built: linked,
      call(subject, run, attempt) {
        const inner = linked();
        refuseAround(inner, 'lazy()');
        // With an attempt, a wrapper further out has called the interceptors.
        const call = (): unknown =>
          attempt ? inner.call(subject, run, attempt) : intercept(inner, subject, run);
        if (!inner.isAsync) return call();
        run.isAsync = true;
        return new Promise((settle) => settle(call()));
      },
    };
  }
  return { [toLink]: linkOn } as never;
}
