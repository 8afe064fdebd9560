// Random lists and flows, as data, and the services that they stand for.
import fc from 'fast-check';
import {
  flow,
  halt,
  keep,
  Operation,
  pipeline,
  refuse,
  sleep,
  step,
  tap,
} from '../../src/index.js';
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

/** The same with a saga's options. `lose` takes effect and then throws. */
const sagaAction = fc.record({
  does: often('give', 'throw', 'flake', 'lose', 'lose once'),
  ticks: fc.nat(3),
  undo: fc.constantFrom('undo', 'undo', 'fail', 'flake'),
  evenIfFailed: fc.boolean(),
  cleanup: fc.constantFrom(undefined, undefined, 'undo', 'undo', 'fail', 'flake'),
  irreversible: fc.constantFrom(false, false, false, true),
  retry: often(
    undefined,
    2,
    { attempts: 2, maxTime: 3_600_000 },
    { attempts: 2, delayFor: () => 0 },
  ),
  isSaga: fc.constant(true),
});

const policies = {
  tolerates: often(false, true),
  skips: often(false, 'always', 'once done'),
};

const programsOf = (action, ...morePieces) =>
  fc.letrec((tie) => ({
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
      ...morePieces,
    ),
  })).list;

export const programs = programsOf(action);

export const sagaPrograms = programsOf(
  fc.oneof(action, { weight: 3, arbitrary: sagaAction }),
  fc.constant({ sleeps: true }),
);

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
  /** What the `key` of each rollback and clean-up was used for. */
  undoKeys = new Map();
  violations = [];

  books() {
    const made = [...this.effects.values()];
    const labels = (some) => some.map(({ label }) => label).sort();
    return {
      made: labels(made),
      standing: labels(made.filter(({ isUndone }) => !isUndone)),
      released: labels(made.filter(({ isReleased }) => isReleased)),
    };
  }

  /** Whether an irreversible step was made after an effect, in a list or flow that holds that effect. */
  isBeforePoint(effect) {
    const made = [...this.effects.values()];
    const placeOf = ({ label }) => label.replace(/^[xyz]*/, '');
    return made
      .slice(made.indexOf(effect))
      .some(
        (one) => one.irreversible && placeOf(effect).startsWith(placeOf(one).replace(/[^.]*$/, '')),
      );
  }
}

const WORKS = ['undo', 'flake'];

const undoesFailure = ({ evenIfFailed, irreversible }) => evenIfFailed && !irreversible;

/** The pipeline that a program stands for, in one process. */
export function build(program, world, life) {
  const note = (call) => life.isDead || world.calls.push({ call, record: inRecord.getStore() });

  /** Without a journal, the attempts at the latest step of each label share a key from here. */
  const ownKeys = new Map();

  async function act(action, label, context, isBeside) {
    const { does, ticks, undo, cleanup, irreversible } = action;
    const { attempt } = context;
    if (attempt === 1) note(ownKeys.set(label, context.key ?? Symbol()).get(label));
    const key = context.key ?? ownKeys.get(label);
    await turns(ticks);
    const isLost = does === 'lose' || (does === 'lose once' && attempt === 1);
    const fails = isLost || does === 'throw' || (does === 'flake' && attempt === 1);
    world.isRacy ||= fails && isBeside;
    const takesEffect = !fails || (isLost && undoesFailure(action));
    if (takesEffect && !life.isDead && !world.effects.has(key))
      world.effects.set(key, {
        label,
        canBeUndone: !irreversible && WORKS.includes(undo),
        irreversible,
      });
    if (fails) throw new Declined(label);
    if (!life.isDead) world.effects.get(key).canBeReleased = WORKS.includes(cleanup);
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

  /** A rollback or a clean-up with policies. It sets `mark` on the effect of the step's key. */
  const withPolicies = (how, mark, labelOf, idOf = ({ id }) => id) =>
    how && {
      retry: 2,
      timeout: 60_000,
      async action(result, ...rest) {
        const { key, stepKey, attempt } = rest.at(-1);
        const label = labelOf(rest[0]);
        const effect = world.effects.get(stepKey ?? ownKeys.get(label));
        const byResult = result && [...world.effects.values()][idOf(result)];
        if (key && !life.isDead) {
          const purpose = `${mark} ${label} ${stepKey}`;
          if (result && byResult !== effect) world.violations.push(`a wrong stepKey for ${label}`);
          if (world.effects.has(key) || (world.undoKeys.get(key) ?? purpose) !== purpose)
            world.violations.push(`a key that is not its own for ${purpose}`);
          world.undoKeys.set(key, purpose);
          if (attempt === 1) note(key);
        }
        await turns(1);
        if (how === 'fail' || (how === 'flake' && attempt === 1))
          throw new RangeError(`stuck ${label}`);
        if (!life.isDead) (byResult ?? effect ?? {})[mark] = true;
      },
    };

  function sagaOptionsOf(action, labelOf, idOf?) {
    const { undo, cleanup, irreversible, evenIfFailed } = action;
    const rollback = { ...withPolicies(undo, 'isUndone', labelOf, idOf), evenIfFailed };
    return {
      irreversible,
      // All attempts have one key, so an attempt that was undone could not be made again.
      idempotent: evenIfFailed,
      rollback: irreversible ? undefined : rollback,
      cleanup: withPolicies(cleanup, 'isReleased', labelOf, idOf),
    };
  }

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
    if (action.isSaga) {
      const all = { ...options, ...sagaOptionsOf(action, ({ of }) => of + name, idOf) };
      if (form === 'operation') return step(Object.assign(new Operation(), { execute: work }), all);
      return form === 'keep' ? keep('made', work, all) : { step, tap }[form](work, all);
    }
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
            ...(action.isSaga && sagaOptionsOf(action, () => subject.of + label)),
          })
          .then(({ at }) => label + at.getTime());

      async function perform({ action, loop, branches, call, by, concurrency, sleeps }, label) {
        if (sleeps) return sleep(run, 0).then(() => 'slept');
        if (action) return stepFor(action, label);
        if (loop) return (await stepFor(loop, `${label}a`)) + (await stepFor(loop, `${label}b`));
        if (branches) {
          // Timing decides which of the steps beside an irreversible step have completed before it.
          world.isRacy ||= branches.flat().some(({ irreversible }) => irreversible);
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
