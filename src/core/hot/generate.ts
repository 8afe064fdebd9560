// Generates a lane: a function for one list, in which each call site sees only one step, so that
// the engine can inline it. A lane handles only the plain path: predicates return false, nothing is
// aborted, and steps return a value or a promise of a value. In any other case, it hands the run
// over to the reducer.
//
// The generated source contains only this file's text and numbers. Steps are passed in as values.

/** How a lane finds a step: by name on the host, as a fixed function, or in the call's list. */
type Slot = 'name' | 'fixed' | 'open';

const COMPARE = {
  name: (i: number) => `
  if (through[${i}] !== step${i}) return MISS;`,
  fixed: () => '',
  open: (i: number) => `
  const fn${i} = through[${i}];
  if (!isPlainFunction(fn${i})) return MISS;`,
};

const LOOK_UP = {
  name: (i: number) => `
  const fn${i} = host[step${i}];
  if (typeof fn${i} !== 'function') return MISS;`,
  fixed: (i: number) => `
  const fn${i} = step${i};`,
  open: () => '',
};

// Not `answer?.then`, after which V8 no longer knows the subject's shape when it calls a predicate.
const MARK = '(answer ?? 0).then';

// `isThrown` is true while a user's function runs. That distinguishes the function's own error from
// an error thrown while reading its result.
const ask = (predicate: string, name: string): string => `
      phase = '${predicate}', isThrown = true;
      answer = ${predicate}(subject, ${name}, through), isThrown = false;
      if (answer) break plain;`;

const STOP_IF_ABORTED = `
      if (signal.aborted) break plain;`;

const take = (i: number, slot: Slot, checks: readonly string[]): string => `
      ${checks
        .filter((one) => one !== 'signal')
        .map((one) => ask(one, slot === 'name' ? `step${i}` : `nameOn(host, fn${i})`))
        .join('')}
      phase = 'call', isThrown = true;
      answer = fn${i}.call(host, subject), isThrown = false;
      if (${MARK}) break plain;
      subject = answer, index = ${i + 1}, phase = undefined;${checks.includes('signal') ? STOP_IF_ABORTED : ''}`;

const takeLater = (i: number, slot: Slot): string => `
        if (signal?.aborted) break;
        phase = 'call', isThrown = true;
        answer = ${slot === 'fixed' ? `step${i}` : `call.fns[${i}]`}.call(call.host, subject), isThrown = false;
        if (typeof ${MARK} === 'function') isThrown = true, answer = await answer, isThrown = false;
      case ${i}:
        if (${MARK}) break;
        subject = answer, index = ${i + 1}, phase = undefined;`;

let serial = 0;

/** The body of a function that takes `(steps, tools)` and returns a lane. */
export function laneSource(slots: readonly Slot[], isOfService: boolean): string {
  const each = (write: (i: number, slot: Slot) => string, between = ''): string =>
    slots.map((slot, i) => write(i, slot)).join(between);

  // Each combination of predicates gets branch-free code, because the engine forgets a subject's
  // shape after a branch.
  const takeAll = (
    ...predicates: string[]
  ): string => `{${each((i, slot) => take(i, slot, predicates))}
      return role === 'value' ? subject : succeeded(subject);
    }`;

  // The serial number keeps the engine from sharing type feedback between lanes with the same
  // source. The whole list is compared first, because a method may be a getter, which must be read
  // only once.
  return `'use strict'; ${++serial};
const [${each((i) => `step${i}`, ', ')}] = steps;
const { MISS, cancellable, handOver, isPlainFunction, isThenable, layered, nameOn, succeeded } = tools;

async function later(call, subject, index, answer) {
  const { signal } = call;
  let phase = 'call', isThrown = true;
  try {
    answer = await answer, isThrown = false;
    switch (index) {
      default:${each(takeLater)}
        if (!signal?.aborted) return call.role === 'value' ? subject : succeeded(subject);
    }
  } catch (thrown) {
    if (isThrown) answer = thrown;
  }
  return handOver(call, subject, index, phase, answer, isThrown, true);
}

return function lane(host, subject, through, config, role, signal) {
  if (through.length !== ${slots.length}) return MISS;${each((i, slot) => COMPARE[slot](i))}
  const settings = ${isOfService ? 'layered(host.constructor.pipeConfig, host.pipeConfig, config)' : 'config'};
  const { stopOn, skipOn } = settings;${each((i, slot) => LOOK_UP[slot](i))}
  let index = 0, phase, answer, isThrown = false;
  plain: try {
    if (settings.interceptors.length || stopOn === true || skipOn === true${each((i) => ` || fn${i}[cancellable]`)}) break plain;
    if (signal) {
      if (stopOn || skipOn || signal.aborted) break plain;
      ${takeAll('signal')}
    }
    if (!stopOn && !skipOn) ${takeAll()}
    if (!skipOn) ${takeAll('stopOn')}
    if (!stopOn) ${takeAll('skipOn')}
    ${takeAll('stopOn', 'skipOn')}
  } catch (thrown) {
    if (isThrown) answer = thrown;
  }
  const call = { steps, host, through, settings, role, signal, fns: [${each((i) => `fn${i}`, ', ')}] };
  const mayWait = phase === 'call' && !isThrown && !stopOn && !skipOn && isThenable(answer);
  return mayWait ? later(call, subject, index, answer) : handOver(call, subject, index, phase, answer, isThrown);
};
//# sourceURL=service-pipe-lane`;
}
