// Makes a real flow of a random tree's statements.
import { flow, Operation, refuse, sleep } from '../../src/index.js';
import { host } from '../support/helpers.js';
import { actor, effectOf, framed } from './programs.js';
import { retryOf, sagaOf } from './sagas.js';

export function flowOf(world, { statements, ends, isOperation }, place) {
  const begin = world.attempts();
  const inner = { ...place, depth: place.depth + 1, mayHalt: false };
  const compiled = statements.map(({ how, pieces }) => [
    how,
    pieces.map((piece) => pieceOf(world, piece, inner)),
  ]);

  async function execute(subject, run) {
    const { frames } = begin(subject);
    // What the function does not wait for stands too, so effects are gathered as they come.
    const done = (frames.at(-1).done = []);
    let endedAt = Infinity;
    const starter = (how, piece) => () => {
      const isGiven = () => world.turn <= endedAt && how !== 'forgotten';
      const onValue = (value, isRead = isGiven()) => {
        for (const result of [value ?? []].flat()) {
          done.push(...(result.done ?? result.value?.done ?? []));
          if (result.status && isRead) world.read(result);
        }
      };
      // These take an error from the function's hands, and do not give it back.
      const onError = (error) =>
        isGiven() && ['race', 'allSettled'].includes(how) && world.receive(error);
      const result = piece({ done: [], frames }, run);
      if (result instanceof Promise) observe(result, onValue, onError);
      else onValue(result, true);
      return result;
    };
    try {
      for (const [how, pieces] of compiled)
        await STATEMENTS[how](
          pieces.map((piece) => starter(how, piece)),
          world,
        );
    } finally {
      endedAt = world.turn;
    }
    if (ends === 'throws') world.throw();
    return ends === 'refuses' ? refuse('no') : { ...subject, done: [...subject.done, done] };
  }
  return isOperation ? Object.assign(new Operation(), { execute }) : flow(execute);
}

const STATEMENTS = {
  async loop(starts) {
    for (const start of [...starts, ...starts]) await start();
  },
  async caught(starts, world) {
    for (const start of starts) await (async () => start())().catch(world.receive);
  },
  all: (starts) => Promise.all(starts.map((start) => start())),
  allSettled: (starts, world) =>
    Promise.allSettled(starts.map((start) => attempt(start, world.receive))),
  race: (starts) => Promise.race(starts.map((start) => start())),
  forgotten: (starts) => starts.forEach((start) => start()),
  branches: (starts) => Promise.all(starts.map(async (start) => (await start(), start()))),
};

/** As `then`, but hidden from the flow, which would take it for an await. */
export function observe(promise, onValue, onError) {
  Object.defineProperty(promise, 'constructor', { value: Promise, configurable: true });
  promise.then(onValue, onError);
  delete promise.constructor;
}

function attempt(action, onError) {
  try {
    return action();
  } catch (error) {
    onError(error);
  }
}

function sagaStepOf(world, node, place) {
  const { timeout, retry } = node.policies;
  const mayHang = place.mayHang || !!timeout;
  const act = actor(world, node, { ...place, mayHang, mayRefuse: false });
  const { work, options } = sagaOf(world, node, act, true);
  return (subject, run) => {
    const onSubject = (option) =>
      option && { ...option, action: (result, context) => option.action(result, subject, context) };
    return run.step('work', (context) => work(subject, context), {
      ...options,
      timeout,
      retry: retryOf(world, retry),
      rollback: onSubject(options.rollback),
      cleanup: onSubject(options.cleanup),
    });
  };
}

/** Gives a function of a subject and a flow, which starts a step or a call. */
function pieceOf(world, node, place) {
  if (node.kind === 'sleep') return (_subject, run) => sleep(run, node.time);
  if (node.kind === 'saga') return sagaStepOf(world, node, place);
  if (node.kind === 'step') {
    const { timeout, retry } = node.policies;
    const effect = effectOf(world, node, {
      ...place,
      mayHang: place.mayHang || !!timeout,
      mayRefuse: false,
    });
    const options = {
      timeout,
      retry: retry && { ...retry, on: world.see },
      idempotent: node.idempotent,
      rollback: world.rollback(node.undo),
    };
    return (subject, run) => run.step('work', (context) => effect(subject, context), options);
  }
  if (node.kind === 'operation') {
    const Composed = Operation.compose(framed(world, node, place, place.errorHandlers));
    return (subject, within) => Composed.run(subject, { within });
  }
  const config = world.config(node.config, place);
  const through = framed(world, node, place, config.errorHandlers);
  const { kind, size, concurrency } = node;
  return (subject, within) =>
    kind.endsWith('Each')
      ? host[kind](
          Array.from({ length: size }, () => ({ ...subject })),
          { through, config, within, concurrency },
        )
      : host[kind](subject, { through, config, within });
}
