// Makes real steps of a script. Its steps are named after their place: `2.1.3#1` is the second call
// of the third piece of the first statement of the second step.
import {
  around,
  flow,
  Operation,
  originalError,
  pipeline,
  refuse,
  step,
  tap,
} from '../../src/index.js';
import { sleep } from '../support/clock.js';
import { host } from '../support/helpers.js';
import { observe } from './flows.js';
import { Frame } from './stage.js';

/** Runs a script, and gives an Outcome whichever way it is called. */
export async function perform(stage, script) {
  const { tries, wraps, hasHandler, abortsAfter, interceptor } = script;
  const root = new Frame(undefined, { missing: 0 });
  const shared = hasHandler ? [stage.handler('shared')] : [];
  const place = { id: '', shared, keepsResults: !interceptor?.startsWith('forgets') };
  const options = {
    through: [async (frame) => frame, ...stepsOf(stage, script, place)],
    signal: stage.controller.signal,
    config: {
      errorHandlers: shared,
      wrapErrors: wraps,
      interceptors: interceptor ? [INTERCEPTORS[interceptor]] : [],
    },
  };
  if (abortsAfter)
    setTimeout(() => (stage.note(root, 'abort'), stage.controller.abort()), abortsAfter);
  try {
    if (tries) return stage.end(await host.tryPipe(root, options));
    await host.pipe(root, options);
    return { status: 'succeeded', errors: [] };
  } catch (error) {
    return stage.end({ status: 'failed', error, errors: [] });
  }
}

// Only a step with an effect is forgotten, as the others' results carry the frames.
const forgets = ({ method, subject }, proceed) =>
  method.startsWith('work') ? (proceed(), subject) : proceed();

const INTERCEPTORS = {
  passes: (_step, proceed) => proceed(),
  awaits: async (_step, proceed) => await proceed(),
  forgets,
  forgetsAsync: async (step, proceed) => forgets(step, proceed),
};

const at = (place, index) => ({ ...place, id: `${place.id && `${place.id}.`}${index + 1}` });

const policiesOf = (stage, { timeout, retry }, place) => ({
  timeout,
  retry: retry && {
    ...retry,
    on: (error) => (stage.log.push(`retry ${place.id}`), stage.pass(error, place)),
  },
});

/** The steps of a list, each of which passes its frame on. */
function stepsOf(stage, { children, wrapper }, place) {
  const steps = children.flatMap((node, index) => {
    const here = at(place, index);
    const passOver = (error) => (stage.tell('continueOnError', error), true);
    const continueOnError = node.continueOnError && passOver;
    const options = { ...policiesOf(stage, node, here), continueOnError };
    if (node.kind !== 'step') return holderOf(stage, node, here, options);
    const rollback = (effect) => stage.undo(effect, node.undo);
    return tap(workOf(stage, node, here), { ...options, name: 'work', rollback });
  });
  return wrapper ? [pipeline([aroundOf(stage, wrapper, place), ...steps])] : steps;
}

/** A list or a flow, between a step that enters a frame for all its attempts and one that leaves. */
function holderOf(stage, node, place, options) {
  const { kind, idempotent, timeout, statements = [] } = node;
  const inner = {
    ...place,
    isTimed: place.isTimed || !!timeout,
    // Side by side, the steps of two attempts may not match, and are then both undone.
    mayRepeat: idempotent && statements.some(({ how }) => !['loop', 'caught'].includes(how)),
  };
  const begin = (parent) => new Frame(parent, { turns: new Map(), mayFail: !!timeout });
  const body =
    kind === 'list'
      ? pipeline([begin, ...stepsOf(stage, node, inner)])
      : flowOf(stage, node, inner, begin);
  function enter(parent) {
    const frame = new Frame(parent, { once: idempotent && new Map() });
    if (timeout) frame.suspect();
    return frame;
  }
  // One that was passed over gives no frame of an attempt.
  function leave(frame) {
    if (!frame.turns) return frame.parent;
    frame.missing = frame.parent.missing = 0;
    return frame.parent.parent;
  }
  return [enter, step(body, { ...options, ...(idempotent && { idempotent }) }), leave];
}

/** A step's work, which gives its effect. In an idempotent holder, all attempts have the same one. */
function workOf(stage, { acts, obeysSignal, timeout }, place) {
  const firstTries = new Map();
  let calls = 0;
  return (frame, { signal, attempt }, onCompleted?) => {
    const id = `${place.id}#${calls}`;
    const { wait, throws } = acts[calls++ % acts.length];
    const isAbandoned = wait > timeout;
    if (isAbandoned) frame.suspect();
    if (frame.lineage.some(({ failedAt }) => failedAt < stage.turn))
      stage.violations.push(`started after its flow or around had failed: ${id}`);
    stage.note(frame, `start ${id}`);

    const began = stage.log.length;
    if (attempt === 1) firstTries.set(frame, began);
    let effect = {
      id,
      frame,
      undos: 0,
      firstTried: firstTries.get(frame),
      isAbandoned,
      mayRepeat: place.mayRepeat,
    };
    const once = frame.parent?.once;
    if (once) {
      const turn = frame.turns.get(place.id) ?? 0;
      frame.turns.set(place.id, turn + 1);
      const key = `${place.id} ${turn}`;
      if (!once.has(key)) once.set(key, { ...effect, frame: frame.parent });
      effect = once.get(key);
    }
    return stage.after(wait, () => {
      stage.note(frame, `end ${id}${signal.aborted ? ', signalled' : ''}`);
      if (obeysSignal) signal.throwIfAborted();
      if (throws) stage.throw(id, frame);
      if (!stage.effects.includes(effect)) stage.effects.push(Object.assign(effect, { began }));
      // A timeout does not wait for a step, which is then undone whenever it completes.
      effect.isUnordered ||= place.mayRepeat || isAbandoned || (place.isTimed && signal.aborted);
      if (!isAbandoned) onCompleted?.(effect);
      return effect;
    });
  };
}

function aroundOf(stage, { how, after, transaction }, place) {
  let calls = 0;
  async function wrap(frame, next) {
    const id = `around ${place.id}#${calls++}`;
    function fail() {
      stage.note(frame, `${id} fails`);
      frame.endedAt = frame.failedAt = stage.turn;
      stage.throw(id);
    }
    // What it wraps is undone before `next` throws, whatever runs beside it.
    frame.suspect();
    const rest = next();
    if (how === 'passes') return rest;
    if (how === 'replaces') return rest.catch((error) => (stage.pass(error, place), fail()));
    if (how === 'rash') fail();
    // As a driver does when it loses its connection.
    let isOver = false;
    const lost = sleep(after).then(() => isOver || fail());
    return Promise.race([rest, lost]).finally(() => (isOver = true));
  }
  return around(wrap, { transaction });
}

async function ticks(count) {
  for (let tick = 0; tick < count; tick++) await undefined;
}

function flowOf(stage, node, place, begin) {
  const statements = node.statements.map((statement, index) => ({
    ...statement,
    pieces: statement.pieces.map((piece, position) => {
      const here = at(at(place, index), position);
      const start = (piece.kind === 'step' ? stepOf : callOf)(stage, piece, here, node.sharesNames);
      return { ...piece, id: here.id, start };
    }),
    // These all overlap, so the same are heard whichever reaches the function first, and whenever.
    isEven: statement.how === 'all' && statement.pieces.every(({ kind }) => kind === 'step'),
  }));
  let calls = 0;

  async function execute(parent, run) {
    const id = `flow ${place.id}#${calls++}`;
    const frame = begin(parent);
    const running = new Set();
    /** The statement that is starting its first pieces, which it does within one tick. */
    let opening;

    const starter = (statement, piece) => () => {
      const { how, isEven } = statement;
      stage.note(frame, `ask ${piece.id}`);
      for (const other of running)
        if (!opening || other.opening !== opening) other.crowdedAt = stage.turn;
      const started = { opening, frame: new Frame(frame) };
      const promise = piece.start(frame, run, started.frame);
      running.add(started);
      const onEnd = () => {
        running.delete(started);
        if (isEven) return;
        stage.note(frame, `settle ${piece.id}`);
        if (started.crowdedAt === stage.turn) stage.isTooClose = true;
      };
      observe(promise, onEnd, (error) => {
        onEnd();
        if (how !== 'forgotten' && stage.turn <= frame.endedAt) stage.pass(error, place);
        else stage.passed++;
      });
      // A helper's promise that nobody awaits would be the script's own fault.
      if (how === 'forgotten') return;
      const helped = VIA[piece.via](promise, piece);
      const isPerturbed = stage.isPerturbed && piece.ticks !== undefined;
      return isPerturbed ? VIA.ticks(helped, piece) : helped;
    };

    function end(how, isFailed) {
      stage.note(frame, `${id} ${how}${run.signal.aborted ? ', signalled' : ''}`);
      if ([...running].some((call) => call.frame.activeAt === stage.turn)) stage.isTooClose = true;
      frame.endedAt = stage.turn;
      if (!isFailed) return;
      frame.failedAt = stage.turn;
      if (!run.signal.aborted) frame.suspect();
    }

    for (const statement of statements) {
      try {
        opening = statement;
        const starts = statement.pieces.map((piece) => starter(statement, piece));
        const pending = STATEMENTS[statement.how](starts, statement);
        opening = undefined;
        await pending;
      } catch (error) {
        const fault = stage.faultOf(error);
        if (fault) fault.isPassed = false;
        const what = fault?.id ?? originalError(error).name;
        stage.left.push(what);
        end(`throws ${statement.isEven ? 'a step’s error' : what}`, true);
        throw error;
      }
      if (stage.isPerturbed && statement.ticks) await ticks(statement.ticks);
    }
    end(node.ends, node.ends !== 'returns');
    if (node.ends === 'throws') stage.throw(id, frame);
    return node.ends === 'refuses' ? refuse('no') : frame;
  }
  return node.isOperation ? Object.assign(new Operation(), { execute }) : flow(execute);
}

const VIA = {
  nothing: (promise) => promise,
  helper: async (promise) => await promise,
  async finally(promise, { finallyWait }) {
    try {
      return await promise;
    } finally {
      await (finallyWait === undefined || sleep(finallyWait));
    }
  },
  unwraps: (promise) => promise.catch((error) => Promise.reject(originalError(error))),
  async ticks(promise, piece) {
    try {
      return await promise;
    } finally {
      if (piece.ticks > 0) await ticks(piece.ticks);
    }
  },
};

/** As p-limit: it goes on with its queue whatever has become of the others. */
function limited(starts, limit) {
  const queue = [];
  const next = () => queue.shift()?.();
  const results = starts.map(
    (start) =>
      new Promise((resolve, reject) =>
        queue.push(() => (async () => start())().then(resolve, reject).then(next)),
      ),
  );
  for (let slot = 0; slot < limit; slot++) next();
  return results;
}

const STATEMENTS = {
  async loop(starts) {
    for (const start of [...starts, ...starts]) await start();
  },
  async caught(starts) {
    for (const start of starts) await start().catch(() => {});
  },
  all: (starts) => Promise.all(starts.map((start) => start())),
  allSettled: (starts) => Promise.allSettled(starts.map((start) => start())),
  race: (starts) => Promise.race(starts.map((start) => start())),
  forgotten: (starts) => starts.forEach((start) => start()),
  branches: (starts) => Promise.all(starts.map(async (start) => (await start(), start()))),
  limited: (starts, { limit }) => Promise.all(limited(starts, limit)),
  limitedSettled: (starts, { limit }) => Promise.allSettled(limited(starts, limit)),
};

function stepOf(stage, node, place, sharesNames) {
  const work = workOf(stage, node, place);
  const name = sharesNames ? 'work' : `work ${place.id}`;
  const rollback = (effect) => stage.undo(effect, node.undo);
  const options = { ...policiesOf(stage, node, place), rollback };
  return (frame, run) => {
    let completed;
    const onCompleted = (effect) => (completed = effect);
    const promise = run.step(name, (context) => work(frame, context, onCompleted), options);
    const check = (isRight) =>
      isRight || stage.violations.push(`a completed step did not give its result: ${place.id}`);
    observe(
      promise,
      (value) => check(completed && (value === completed || !place.keepsResults)),
      () => check(!completed),
    );
    return promise;
  };
}

/** A call `within` the flow. It is asynchronous, so it throws at once only if the flow has ended. */
function callOf(stage, node, place) {
  const isBatch = node.kind === 'pipeEach';
  const begin = async (call) => new Frame(call, { mayFail: isBatch });
  const leave = (frame) => void (frame.missing--, frame.parent.missing--);
  const inner = { ...place, isInBatch: place.isInBatch || isBatch };
  const through = [begin, ...stepsOf(stage, node, inner), leave];
  const errorHandlers = node.handlers.flatMap((whose) =>
    whose === 'own' ? stage.handler(place.id) : place.shared,
  );
  const Composed = node.kind === 'operation' && Operation.compose(through);
  return (_frame, within, call) => {
    if (Composed) return Composed.run(call, { within });
    const options = { through, within, config: { errorHandlers } };
    if (!isBatch) return host.pipe(call, options);
    // One subject's failure signals the other, at a tick that the log does not show.
    stage.isTooClose = true;
    call.missing = 2;
    return host.pipeEach([call, call], { ...options, concurrency: 2 });
  };
}
