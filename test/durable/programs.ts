// Random lists and flows, as data, and the services that they stand for.
import fc from 'fast-check';
import { flow, halt, keep, Operation, pipeline, refuse, step, tap } from '../../src/index.js';
import { inRecord } from './engines.js';

export class Declined extends Error {}

const often = (usual, ...others) =>
  fc.oneof(
    { weight: 6 * others.length, arbitrary: fc.constant(usual) },
    { weight: others.length, arbitrary: fc.constantFrom(...others) },
  );

const action = fc.record({
  does: often('give', 'throw', 'flake', 'mutate'),
  ticks: fc.nat(3),
  undo: fc.constantFrom(undefined, 'undo', 'undo', 'undo', 'fail'),
  retry: often(undefined, 2),
});

const policies = {
  tolerates: often(false, true),
  skips: often(false, 'always', 'once done'),
};

export const programs = fc.letrec((tie) => ({
  list: fc.array(tie('step'), { minLength: 1, maxLength: 4 }),
  step: fc.oneof(
    { maxDepth: 3, depthSize: 'small' },
    fc.record({
      action,
      form: fc.constantFrom('step', 'tap', 'keep', 'operation'),
      ends: often(undefined, 'halt', 'refuse'),
      ...policies,
    }),
    fc.record({
      list: tie('list'),
      retry: often(undefined, 2),
      undo: often(undefined, 'undo'),
      ...policies,
    }),
    fc.record({
      flow: fc.array(tie('piece'), { minLength: 1, maxLength: 3 }),
      retry: often(undefined, 2),
      ends: often(undefined, 'halt', 'refuse'),
      ...policies,
    }),
  ),
  piece: fc.oneof(
    { maxDepth: 3, depthSize: 'small' },
    fc.record({ action, catches: often(false, true) }),
    fc.record({ loop: action }),
    fc.record({
      branches: fc.array(fc.array(action, { minLength: 1, maxLength: 2 }), {
        minLength: 2,
        maxLength: 3,
      }),
      by: fc.constantFrom('all', 'allSettled'),
    }),
    fc.record({
      call: tie('list'),
      by: fc.constantFrom('run', 'tryRun', 'runEach', 'tryRunEach'),
      concurrency: fc.constantFrom(1, 2),
      catches: often(false, true),
    }),
  ),
})).list;

export const turns = async (count) => {
  while (count-- > 0) await new Promise((resolve) => setImmediate(resolve));
};

/** What outlives a process. Each effect has a label, and the key of the step that has made it. */
export class World {
  /** Each call of a step or a rollback, with the record that it was made in. */
  calls = [];
  effects = new Map();
  /** Whether timing may decide which step fails first, and so which others ever begin. */
  isRacy = false;

  books() {
    const made = [...this.effects.values()];
    const labels = (some) => some.map(({ label }) => label).sort();
    return { made: labels(made), standing: labels(made.filter(({ isUndone }) => !isUndone)) };
  }
}

/** The pipeline that a program stands for, in one process. */
export function build(program, world, life) {
  const note = (call) => life.isDead || world.calls.push({ call, record: inRecord.getStore() });

  async function act({ does, ticks, undo }, label, { key = Symbol(), attempt }, isBeside) {
    if (attempt === 1) note(key);
    await turns(ticks);
    const fails = does === 'throw' || (does === 'flake' && attempt === 1);
    world.isRacy ||= fails && isBeside;
    if (fails) throw new Declined(label);
    if (!life.isDead && !world.effects.has(key))
      world.effects.set(key, { label, canBeUndone: undo === 'undo' });
    // As a provider's id for it, which is all that its rollback gets.
    return { id: [...world.effects.keys()].indexOf(key), at: new Date(ticks) };
  }

  const undoing = (how, label, idOf = ({ id }) => id) =>
    how &&
    (async (result) => {
      const id = idOf(result);
      note(`undo ${label} ${id}`);
      await turns(1);
      if (how === 'fail') throw new RangeError(`stuck ${label}`);
      const effect = [...world.effects.values()][id];
      if (!life.isDead && effect) effect.isUndone = true;
    });

  const ending = (ends, value, label, isBeside) => {
    world.isRacy ||= ends === 'refuse' && isBeside;
    return ends === 'halt' ? halt(value) : refuse({ label });
  };

  function stepOf(node, name, isBeside) {
    const { action, form, ends, tolerates, skips } = node;
    // The second kind would answer otherwise after a crash.
    const isDone = (subject) =>
      !!node.flow &&
      [...world.effects.values()].some(({ label }) => label.startsWith(`${subject.of}${name}.`));
    const skipOn = skips === 'always' || (skips && isDone);
    const options = { name, continueOnError: tolerates, skipOn, retry: (action ?? node).retry };
    if (node.list)
      return step(listOf(node.list, `${name}.`, isBeside), {
        ...options,
        rollback: node.undo && (() => turns(1)),
      });
    if (node.flow) return step(flowOf(node, name, isBeside), options);

    async function work(subject, context) {
      const label = subject.of + name;
      if (ends) return ending(ends, subject, label, isBeside);
      const made = await act(action, label, context, isBeside);
      if (action.does === 'mutate') subject.trail += `${name}!`;
      return form === 'tap' || form === 'keep'
        ? made
        : { ...subject, made, trail: subject.trail + name };
    }
    const idOf = (result) => (result.made ?? result).id;
    const rollback = undoing(action.undo, name, idOf);
    if (form === 'operation')
      return step(Object.assign(new Operation(), { execute: work, rollback }), options);
    if (form === 'keep') return keep('made', work, { ...options, rollback });
    return { step, tap }[form](work, { ...options, rollback });
  }

  const listOf = (nodes, prefix, isBeside) =>
    pipeline(nodes.map((node, at) => stepOf(node, prefix + at, isBeside)));

  function flowOf({ flow: pieces, ends }, name, isInBatch) {
    return flow(async (subject, run) => {
      const stepFor = (action, label, isBeside = isInBatch) =>
        run
          .step('same', (context) => act(action, subject.of + label, context, isBeside), {
            retry: action.retry,
            rollback: undoing(action.undo, label),
          })
          .then(({ at }) => label + at.getTime());

      async function perform({ action, loop, branches, call, by, concurrency }, label) {
        if (action) return stepFor(action, label);
        if (loop) return (await stepFor(loop, `${label}a`)) + (await stepFor(loop, `${label}b`));
        if (branches) {
          const ended = await Promise[by](
            branches.map(async (actions, branch) => {
              let trail = '';
              for (const [at, one] of actions.entries())
                trail += await stepFor(one, `${label}-${branch}-${at}`, isInBatch || by === 'all');
              return trail;
            }),
          );
          return ended.map((one) => one.value ?? one.reason?.message ?? one).join();
        }
        const isMany = by.endsWith('Each');
        const list = listOf(call, `${label}.`, isInBatch || (by === 'runEach' && concurrency > 1));
        const items = ['x', 'y', 'z'].map((of) => ({
          of: subject.of + (isMany ? of : ''),
          trail: '',
        }));
        const results = await list[by](isMany ? items : items[0], {
          within: run,
          ...(isMany && { concurrency }),
        });
        return [results]
          .flat()
          .map((one) => (one.value ?? one).trail ?? one.message)
          .join();
      }

      let { trail } = subject;
      for (const [at, piece] of pieces.entries()) {
        trail += await perform(piece, `${name}.${at}`).catch((error) => {
          if (!piece.catches) throw error;
          return `caught ${(error.original ?? error) instanceof Declined}`;
        });
      }
      return ends ? ending(ends, subject, name, isInBatch) : { ...subject, trail };
    });
  }

  return listOf(program, '', false);
}
