// Writes a function for one list, a lane, so that each call site in it sees one step and the engine
// can inline that. A lane knows the plain path only: predicates say no, nothing is aborted, and steps
// give a value or a promise of one. At anything else it hands the run over to the reducer.
//
// The source is made of this file's text and of numbers. Steps reach it as values.

/** How a lane gets at a step: by a name on the host, as a fixed function, or from the call's list. */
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

// Not `answer?.then`: past that, V8 no longer knows the subject's shape for a predicate.
const MARK = '(answer ?? 0).then';

// `isThrown` is true while a user's function runs, to tell its error from one met in reading its result.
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

/** The body of a function of `(steps, tools)` that gives a lane. */
export function laneSource(slots: readonly Slot[], isOfService: boolean): string {
  const each = (write: (i: number, slot: Slot) => string, between = ''): string =>
    slots.map((slot, i) => write(i, slot)).join(between);

  // Straight code for each set of predicates: past a branch, the engine forgets a subject's shape.
  const takeAll = (
    ...predicates: string[]
  ): string => `{${each((i, slot) => take(i, slot, predicates))}
      return role === 'value' ? subject : succeeded(subject);
    }`;

  // The serial number keeps the engine from sharing what it learns between lanes of the same text.
  // The whole list is compared first, as a method may be a getter, which must be read only once.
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
