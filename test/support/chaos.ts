// Random nested lists with faults in them, and a record of what happens when one runs.
import fc from 'fast-check';
import { around, halt, pipeline, step } from '../../src/index.js';

const rarely = (arbitrary) => fc.oneof({ weight: 3, arbitrary: fc.constant(undefined) }, arbitrary);
const wait = fc.option(fc.integer({ min: 0, max: 20 }), { nil: undefined, freq: 2 });

const policies = fc.record({
  timeout: rarely(fc.constantFrom(5, 15, 40, 10_000)),
  retry: rarely(fc.record({ attempts: fc.integer({ min: 1, max: 3 }), delay: wait })),
  continueOnError: rarely(fc.constant(true)),
});

const leaf = fc.record({
  policies,
  wait,
  obeysSignal: fc.boolean(),
  /** What it does at each call, in a cycle. */
  acts: fc.array(
    fc.constantFrom(...new Array(14).fill('complete'), 'throw', 'throw', 'throw', 'halt', 'abort'),
    { minLength: 1, maxLength: 3 },
  ),
  undo: fc.record({ wait, throws: fc.constantFrom(false, false, true) }),
});

const { list } = fc.letrec((tie) => ({
  list: fc.record({
    policies,
    swallows: rarely(fc.constant(true)),
    wrapper: rarely(fc.constantFrom('pass', 'catch', 'twice', 'forget', 'throwAfter')),
    children: fc.array(fc.oneof({ maxDepth: 3 }, leaf, leaf, tie('list')), {
      minLength: 1,
      maxLength: 4,
    }),
  }),
}));

export const trees = list;

export class Chaos {
  controller = new AbortController();
  /** Each completed call of a step, with the frames of the lists that held it. */
  completions = [];
  /** `['done' | 'undone', completion]`, in order. */
  events = [];
  thrown = [];
  heard = new Set();
  ownTimers = 0;

  hear = (error) => this.heard.add(error?.original ?? error);

  /**
   * A subject has `done`, the completions that led to it, and for each list that it is in a frame
   * with that list's signal and the subject that entered it.
   */
  build(node, depth = 0) {
    const { retry, ...others } = node.policies;
    const options = { ...others, retry: retry && { ...retry, on: this.hear } };
    return node.children
      ? step(this.#list(node, depth), options)
      : this.#leaf(node, depth, options);
  }

  #list({ children, wrapper, swallows }, depth) {
    const enter = step((entered, { signal }) => ({
      ...entered,
      frames: [...entered.frames.slice(0, depth), { signal, entered, left: {} }],
    }));
    const leave = (subject) => Object.assign(subject.frames[depth].left, subject);
    const returnOnError = (subject) => subject.frames[depth].entered;
    return pipeline(
      [
        enter,
        ...(wrapper ? [around(this.#wrappers(depth)[wrapper])] : []),
        ...children.map((child) => this.build(child, depth + 1)),
        (subject) => (leave(subject), subject),
      ],
      { config: swallows && { raiseOnError: false, returnOnError, errorHandlers: [this.hear] } },
    );
  }

  #wrappers(depth) {
    return {
      pass: (_subject, next) => next(),
      catch: async (subject, next) => next().catch(() => subject),
      twice: async (_subject, next) => next(await next()),
      forget: async (subject, next) => (next(), subject.frames[depth].left),
      throwAfter: async (_subject, next) => (await next(), this.#throw()),
    };
  }

  #leaf({ acts, wait, obeysSignal, undo }, depth, options) {
    let calls = 0;
    const work = (subject, { signal }) => {
      const act = acts[calls++ % acts.length];
      return this.#after(wait, () => {
        if (obeysSignal) signal.throwIfAborted();
        if (act === 'throw') this.#throw();
        if (act === 'halt') return halt(subject);
        if (act === 'abort') this.controller.abort();
        const completion = {
          signals: [...subject.frames.slice(0, depth).map((frame) => frame.signal), signal],
        };
        this.completions.push(completion);
        this.events.push(['done', completion]);
        return { ...subject, done: [...subject.done, completion] };
      });
    };
    const rollback = ({ done }) => {
      this.events.push(['undone', done.at(-1)]);
      return this.#after(undo.wait, () => undo.throws && this.#throw());
    };
    return step(work, { ...options, rollback });
  }

  #throw() {
    const fault = { fault: this.thrown.length };
    this.thrown.push(fault);
    throw fault;
  }

  #after(wait, action) {
    if (wait === undefined) return action();
    this.ownTimers++;
    return new Promise((resolve) => setTimeout(resolve, wait)).then(
      () => (this.ownTimers--, action()),
    );
  }
}
