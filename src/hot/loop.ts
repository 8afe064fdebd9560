import { type Callable, isFunction } from '../options/check.js';
import { type Settings, settingsOf } from '../options/settings.js';
import { markOf } from '../run/mark.js';
import { isPlainFunction } from '../steps/link.js';
import { handOver, type Lane, MISS } from './hand-over.js';

/** A lane without generated code. It inlines nothing, but spares a run its plan and its state. */
export function loopLane(steps: readonly unknown[], isOfService: boolean): Lane {
  const fixed = !isOfService && steps.every(isFunction) ? steps : undefined;

  // The whole list is compared first, as a method may be a getter, which must be read only once.
  function isSame(through: readonly unknown[]): boolean {
    if (through.length !== steps.length) return false;
    for (let index = 0; index < steps.length; index++) {
      const known = steps[index];
      const step = through[index];
      if (typeof known === 'string' ? known !== step : !isPlainFunction(step)) return false;
    }
    return true;
  }

  function lookUp(host: Host, through: readonly unknown[]): readonly Callable[] | undefined {
    const fns = new Array<Callable>(steps.length);
    for (let index = 0; index < fns.length; index++) {
      const step = through[index];
      const fn = typeof step === 'string' ? host[step] : step;
      if (typeof fn !== 'function') return undefined;
      fns[index] = fn as Callable;
    }
    return fns;
  }

  return (host, subject, through, config) => {
    if (!fixed && !isSame(through)) return MISS;
    const settings = isOfService ? settingsOf(host, config) : (config as Settings);
    const fns = fixed ?? lookUp(host as Host, through);
    if (!fns) return MISS;
    const call = { steps, host, through, settings, fns };
    if (settings.stopOn || settings.skipOn || settings.interceptors.length > 0)
      return handOver(call, subject);
    for (let index = 0; index < fns.length; index++) {
      let answer;
      try {
        answer = (fns[index] as Callable).call(host, subject);
      } catch (thrown) {
        return handOver(call, subject, index, 'call', thrown, true);
      }
      if (markOf(answer)) return handOver(call, subject, index, 'call', answer);
      subject = answer;
    }
    return subject;
  };
}

type Host = Record<string, unknown>;
