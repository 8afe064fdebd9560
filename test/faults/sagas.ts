// Makes real steps of the nodes that have a saga's options, and keeps the laws of those options.
import { TimeoutError } from '../../src/index.js';

/** A retry with all its options. One that has `delayFor` waits as that says after the first failure. */
export function retryOf(world, retry) {
  if (!retry) return undefined;
  const { asks, ...options } = retry;
  let calls = 0;
  const delayFor = () => (calls++ % 2 ? undefined : asks);
  return { ...options, on: world.see, ...(asks !== undefined && { delayFor }) };
}

/** `begin` is called once for each undoing, and gives what to call when that is over. */
function undoing(world, { retry, timeout, evenIfFailed, ...callback }, begin) {
  const action = (result, subject, { attempt, signal }) => {
    if (signal.aborted) world.violations.push('an action was signalled with its run');
    const end = attempt === 1 ? begin(result, subject) : () => {};
    // Nobody waits for an action that has timed out.
    signal.addEventListener('abort', end);
    return world.callBack({ ...callback, throws: callback.throws && attempt < 3 }, end);
  };
  return { action, timeout, evenIfFailed, retry: retryOf(world, retry) };
}

/**
 * Gives the `work` of a node, and its `rollback`, `cleanup` and `irreversible`. Its act `lose` takes
 * effect and then throws, if it has a rollback for that.
 */
export function sagaOf(world, node, act, isInFlow) {
  const { idempotent, irreversible, policies } = node;
  const evenIfFailed = !irreversible && node.undo.evenIfFailed;
  const begin = world.attempts();
  /** What all attempts on one subject share. */
  const calls = new WeakMap();

  function work(subject, { signal, attempt }) {
    // A second pass gets the same subject, while a late attempt of the first may still lose its reply.
    const { lost = [] } = calls.get(subject) ?? {};
    if (attempt === 1) calls.set(subject, { startedAt: Date.now(), lost });
    const call = calls.get(subject);
    const frame = subject.frames.at(-1);
    if (Date.now() - call.startedAt > policies.retry?.maxTime)
      world.violations.push('tried after maxTime');
    if (world.leases.some(({ isReleased, effect }) => isReleased && standsOn(subject, effect)))
      world.violations.push('released before its list had ended');

    const inside = idempotent ? { ...subject, frames: [...subject.frames, {}] } : begin(subject);
    const pass = irreversible && approach(subject, signal, call);
    function takeEffect() {
      const effect = idempotent
        ? (call.effect ??= { frames: subject.frames })
        : { frames: inside.frames };
      // A late attempt makes an effect anew that was undone before it came.
      if (evenIfFailed) Object.assign(effect, { isUndoing: false, isUndone: false, version: {} });
      return world.complete(inside, effect);
    }
    function complete() {
      const result = irreversible ? { ...subject } : takeEffect();
      if (pass && !signal.aborted) pass();
      const effect = !idempotent && !irreversible && Object.assign(result.done.at(-1), { frame });
      if (node.cleanup) world.leases.push({ result, effect, releases: 0 });
      return result;
    }
    function lose() {
      if (evenIfFailed) call.lost.push(Object.assign(takeEffect().done.at(-1), { isLost: true }));
      world.throw();
    }
    // A halt undoes nothing, so what an earlier attempt at an idempotent step has done may stand.
    const onHalt = () => call.effect && (call.effect.isInDoubt = true);
    return act(subject, signal, complete, { lose, onHalt });
  }

  /** Gives what to call once the step has happened. */
  function approach(subject, signal, call) {
    const frame = subject.frames.at(-1);
    if (!isInFlow && !call.before && frame.passed?.has(node))
      world.violations.push('entered again');
    call.before ??= [...(isInFlow ? frame.done : subject.done)];
    // What is still running in a flow, or has only just ended, may count as before the step or as beside it.
    const beside = isInFlow ? world.standingIn(frame) : [];
    const pass = () => {
      world.points.push({ frame, before: call.before });
      for (const effect of beside) effect.isInDoubt = true;
      for (const one of subject.frames) (one.passed ??= new Set()).add(node);
    };
    signal.addEventListener('abort', () => {
      if (!policies.timeout || !(signal.reason instanceof TimeoutError))
        world.violations.push('an irreversible step was signalled');
      // A flow may catch the timeout, and decide for itself.
      if (isInFlow) for (const effect of beside) effect.isInDoubt = true;
      else pass();
    });
    return pass;
  }

  function undo(result, subject) {
    const effects = result ? [result.done.at(-1)] : calls.get(subject).lost.splice(0);
    // A late attempt at an idempotent step has made the same effect as an attempt that failed.
    const versions = new Map(effects.map((effect) => [effect, effect.version]));
    for (const effect of versions.keys()) {
      if (effect.isUndoing && !(idempotent && evenIfFailed)) world.violations.push('undone twice');
      effect.isUndoing = true;
    }
    return () =>
      versions.forEach((version, effect) => (effect.isUndone ||= effect.version === version));
  }

  function release(result) {
    const lease = world.leases.find((one) => one.result === result);
    Object.assign(lease, { isReleased: true, releases: lease.releases + 1 });
    return () => {};
  }

  return {
    work,
    options: {
      irreversible,
      idempotent,
      rollback: irreversible ? undefined : undoing(world, node.undo, undo),
      cleanup: node.cleanup && undoing(world, node.cleanup, release),
    },
  };
}

/** Whether a step that gets `subject` comes after an effect, in the very list that has made it. */
const standsOn = (subject, effect) =>
  subject.done.includes(effect) && subject.frames.includes(effect.frame);
