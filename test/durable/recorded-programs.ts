// What the programs in test/fixtures/journals-1.json.br stand for. A run in flight depends on its
// steps, so this must not change, and shares no code with other tests.
import {
  flow,
  halt,
  keep,
  lazy,
  Operation,
  originalError,
  pipeline,
  refuse,
  step,
  tap,
  TimeoutError,
} from '../../src/index.js';
import { journal } from '../../src/durable/index.js';

class Declined extends Error {}
class Cancelled extends Error {}

/** Far longer than all the other waits of a record together, so that only a slow call reaches it. */
const TIMEOUT = 500;

/** Waits, or rejects as soon as `signal` aborts. */
export function sleep(milliseconds, signal?) {
  signal?.throwIfAborted();
  if (!milliseconds) return undefined;
  return new Promise((resolve, reject) => {
    const timer = setTimeout(resolve, milliseconds);
    signal?.addEventListener('abort', () => (clearTimeout(timer), reject(signal.reason)));
  });
}

/**
 * Runs a program in one process, on the engine's `record`, until nothing is left running.
 *
 * `note(kind, name, key)` is told of each 'call' of a step or a predicate, each effect that is 'made'
 * and has a rollback, each 'undo', and each 'race': a point where timing may decide what comes next.
 * A name is a place in the program, then `@`, then the subject and the attempts that led there.
 */
export function play(program, record, note, { isAborted = false } = {}) {
  return inVirtualTime(async () => {
    const caller = new AbortController();
    const abort = () => caller.abort(new Cancelled('cancelled'));
    if (isAborted) abort();
    const options = {
      signal: caller.signal,
      journal: journal(record, { id: 'r', classes: [Declined, Cancelled] }),
    };
    try {
      const list = build(program, note, abort);
      const { status, value } = await list.tryRun({ of: '', pass: 1, trail: '' }, options);
      return status === 'failed' ? { status } : { status, trail: value.trail };
    } catch (thrown) {
      return { status: 'threw', message: String(thrown) };
    }
  });
}

/** A timer fires only when all else is idle, and `Date.now` stands still, so real time decides nothing. */
async function inVirtualTime(action) {
  const { setTimeout, clearTimeout } = globalThis;
  const { now } = Date;
  const timers = new Set();
  let time = 0;
  let result = { status: 'stuck' };
  Date.now = () => 0;
  globalThis.clearTimeout = (timer) => timers.delete(timer);
  globalThis.setTimeout = (fire, milliseconds = 0) => {
    const timer = { fire, at: time + milliseconds };
    timers.add(timer);
    return timer;
  };
  try {
    void action().then((given) => (result = given));
    for (;;) {
      await new Promise((resolve) => setImmediate(resolve));
      if (timers.size === 0) return result;
      const next = [...timers].reduce((first, one) => (one.at < first.at ? one : first));
      timers.delete(next);
      time = next.at;
      next.fire();
    }
  } finally {
    Object.assign(globalThis, { setTimeout, clearTimeout });
    Date.now = now;
  }
}

function build(program, note, abort) {
  // `pass` is the attempt of the nearest list or flow that is retried, and `attempt` the step's own.
  const holds = (when, { pass }, attempt?) =>
    when === 'always' || when === `pass ${pass}` || when === `attempt ${attempt}`;

  const newHandler = () => (error) => {
    if (originalError(error)?.message === 'upsetting') throw new SyntaxError('upset');
  };
  const sharedHandler = newHandler();

  /** A call to a provider, which knows an effect by its idempotency key. */
  async function act(action, place, subject, { key, attempt, signal }, isBeside) {
    const { ticks = [], slow, fails, aborts, heeds, upsets, undo } = action;
    const name = `${place}@${subject.of}`;
    const isSlow = holds(slow, subject, attempt);
    const isFailing = holds(fails, subject, attempt);
    note('call', name, key);
    if (isBeside && (isSlow || isFailing || aborts)) note('race', name);
    await sleep(isSlow ? TIMEOUT + 1 : ticks[subject.pass - 1], heeds && signal);
    if (aborts) abort();
    if (isFailing) throw new Declined(upsets ? 'upsetting' : place);
    // An effect that comes after its timeout is in no record, so a crash may lose it.
    if (undo && !(signal.reason instanceof TimeoutError)) note('made', name, key);
    return { key, name, attempt };
  }

  async function revert(how, name, key?) {
    note('undo', name, key);
    await sleep(1);
    if (how === 'aborts') abort();
    if (how === 'fails') throw new RangeError('stuck');
  }

  const undoOfEffect = (how) =>
    how &&
    ((result) => {
      const { name, key, attempt } = result.made ?? result;
      return revert(how, `${name}/${attempt}`, key);
    });

  const undoOfWrapper = (how, place) =>
    how && ((_result, input) => revert(how, `around ${place}@${input.of}`));

  function answer(how, name, subject, isBeside, stopsOn?) {
    note('call', `${name}@${subject.of}`);
    const isYes = holds(how, subject);
    if (isBeside && (how === 'throws' || isYes === stopsOn)) note('race', name);
    if (how === 'throws') throw new Declined(name);
    return isYes;
  }

  function ending({ ends, endsOn = 'always' }, subject, place, isBeside) {
    if (!ends || !holds(endsOn, subject)) return undefined;
    if (isBeside && ends === 'refuse') note('race', place);
    return ends === 'halt' ? halt(subject, place) : refuse({ place });
  }

  const policiesOf = ({ retry, delay, idempotent, timeout }) => ({
    retry: delay ? { attempts: retry, delay } : retry,
    idempotent,
    timeout: timeout && TIMEOUT,
  });

  function optionsOf(node, place, isBeside) {
    const { tolerates, skips, invalid } = node;
    const isValid = (subject) => !answer(invalid, `invalid ${place}`, subject, isBeside, true);
    const validate = (subject) =>
      isValid(subject) ? { value: { ...subject, isChecked: true } } : { issues: [{ message: '' }] };
    const schema = { '~standard': { version: 1, vendor: 'test', validate } };
    return {
      name: place,
      ...policiesOf(node),
      continueOnError: tolerates,
      skipOn: skips && ((subject) => answer(skips, `skip ${place}`, subject, isBeside)),
      validate: invalid && (node.bySchema ? schema : isValid),
    };
  }

  function workOf(node, place, isBeside) {
    return async (subject, context) => {
      const ended = ending(node, subject, place, isBeside);
      if (ended) return ended;
      const made = await act(node.action, place, subject, context, isBeside);
      if (node.mutates) subject.trail += '!';
      if (node.form === 'tap' || node.form === 'keep') return made;
      return { ...subject, made, trail: `${subject.trail} ${place}` };
    };
  }

  function operationOf(node, place, isBeside) {
    const work = workOf(node, place, isBeside);
    class Task extends Operation {
      async execute(subject, run) {
        note('call', `${place}@${subject.of}`, run.key);
        for (const [at, action] of (node.steps ?? []).entries())
          await run.step('part', (own) => act(action, `${place}.${at}`, subject, own, isBeside));
        return work(subject, run);
      }
    }
    const after = () => {
      if (isBeside) note('race', place);
      throw new Declined(`after ${place}`);
    };
    const rollback = undoOfEffect(node.action.undo);
    return Object.assign(new Task(), rollback && { rollback }, node.failsAfter && { after });
  }

  function leafOf(node, place, isBeside) {
    const options = optionsOf(node, place, isBeside);
    if (node.form === 'operation') return step(operationOf(node, place, isBeside), options);
    const work = workOf(node, place, isBeside);
    options.rollback = undoOfEffect(node.action.undo);
    if (node.form === 'keep') return keep('made', work, options);
    return (node.form === 'tap' ? tap : step)(work, options);
  }

  function stepOf(node, place, isBeside) {
    const holderOf = node.list ? listOf : flowOf;
    let made = node.action
      ? leafOf(node, place, isBeside)
      : step(holderOf(node, place, isBeside), {
          ...optionsOf(node, place, isBeside),
          rollback: undoOfWrapper(node.undo, place),
        });
    if (node.outerUndo) made = step(made, { rollback: undoOfWrapper(node.outerUndo, `${place}+`) });
    return node.isLazy ? lazy(() => made) : made;
  }

  function listOf({ list, retry, handler, gate }, place, isBeside) {
    const steps = list.map((node, at) => stepOf(node, `${place}.${at}`, isBeside));
    // A list is not told its attempt. A count in its subject is recorded, and so survives a restart.
    function count(subject) {
      const pass = (subject[place] = (subject[place] ?? 0) + 1);
      return { of: `${subject.of}#${pass}`, pass, trail: subject.trail };
    }
    const config = {};
    if (handler) config.errorHandlers = [handler === 'shared' ? sharedHandler : newHandler()];
    if (gate) {
      config[gate.option] = (subject, method) =>
        method === `${place}.${gate.at}` && answer(gate.how, `gate ${place}`, subject, isBeside);
    }
    return pipeline(retry ? [count, ...steps] : steps, { config });
  }

  function flowOf(node, place, isBeside) {
    return flow(async ({ of, pass, trail }, run) => {
      const subject = node.retry
        ? { of: `${of}#${run.attempt}`, pass: run.attempt, trail }
        : { of, pass, trail };
      const gave = await inTurn(node.flow, place, { run, subject, isBeside });
      return ending(node, subject, place, isBeside) ?? { ...subject, trail: trail + gave };
    });
  }

  async function inTurn(pieces, place, scope) {
    const background = [];
    let trail = '';
    for (const [at, piece] of pieces.entries()) {
      if (piece.only && !holds(piece.only, scope.subject)) continue;
      if (piece.inBackground) scope = { ...scope, isBeside: true };
      const pending = perform(piece, `${place}.${at}`, scope);
      if (piece.inBackground) {
        pending.catch(() => {});
        background.push(pending);
      } else {
        trail += await pending;
      }
    }
    for (const pending of background) trail += await pending;
    return trail;
  }

  async function perform(piece, place, scope) {
    try {
      if (piece.branches) return await sideBySide(piece, place, scope);
      if (piece.by) return await callWithin(piece, place, scope);
      if (piece.body) return await inTurn(piece.body, place, scope);
      let trail = '';
      for (let turn = 0; turn < (piece.turns?.[scope.subject.pass - 1] ?? 1); turn++)
        trail += await flowStep(
          piece,
          turn ? `${place}~${turn}` : place,
          piece.name ?? place,
          scope,
        );
      return trail;
    } catch (error) {
      if (!piece.catches) throw error;
      if (piece.catches === 'replaces') throw new Declined('replaced', { cause: error });
      return ' caught';
    } finally {
      if (piece.last) await flowStep(piece.last, `${place}f`, `${place}f`, scope);
    }
  }

  async function flowStep(piece, place, name, { run, subject, isBeside }) {
    // Which of them gets which turn, and so which key, is then a matter of timing.
    if (isBeside && piece.name) note('race', place);
    const made = await run.step(name, (own) => act(piece.action, place, subject, own, isBeside), {
      ...policiesOf(piece),
      rollback: undoOfEffect(piece.action.undo),
    });
    return ` ${made.name}`;
  }

  async function sideBySide({ branches, by }, place, scope) {
    if (by === 'race') note('race', place);
    const ended = await Promise[by](
      branches.map((pieces, at) => inTurn(pieces, `${place}-${at}`, { ...scope, isBeside: true })),
    );
    return [ended]
      .flat()
      .map((one) => (by === 'allSettled' ? (one.value ?? ' rejected') : one))
      .join('');
  }

  async function callWithin(piece, place, { run, subject, isBeside }) {
    const { by, concurrency } = piece;
    const callee = piece.list
      ? listOf(piece, place, isBeside || concurrency > 1)
      : operationOf(piece, place, isBeside);
    // Operations have one name here, so their turns depend on timing as those of steps do.
    if (isBeside && !piece.list) note('race', place);
    const item = (suffix) => ({ of: subject.of + suffix, pass: subject.pass, trail: '' });
    const results = by.endsWith('Each')
      ? await callee[by](['x', 'y', 'z'].map(item), { within: run, concurrency })
      : [await callee[by](item(''), { within: run })];
    return results
      .map((one) => (one.status === 'failed' ? ' failed' : (one.value ?? one).trail))
      .join('');
  }

  return listOf(program, 's', false);
}
