import { flow } from '../../src/index.js';
import { host, journal } from './helpers.js';

export const sleep = (milliseconds) => new Promise((resolve) => setTimeout(resolve, milliseconds));

/** Work that ends only when it is signalled, and then `ends` as it is told. */
export const untilAborted =
  (ends = (signal) => signal.throwIfAborted()) =>
  ({ signal }) =>
    new Promise((resolve) => signal.addEventListener('abort', resolve)).then(() => ends(signal));

/** A journal, with `effect` for an undoable step of a flow, and `play` to run a flow called `complete`. */
export function flowJournal() {
  const notes = journal();
  const effect = (run, name, work = () => {}, options = {}) =>
    run.step(name, async (context) => (await work(context), notes.log.push(name), name), {
      rollback: (result) => notes.log.push(`undo ${result}`),
      ...options,
    });
  const play = (body, options = {}) => {
    const complete = (_subject, run) => body(run);
    const config = { ...notes.config, ...options.config };
    return host.tryPipe({ id: 1 }, { through: [flow(complete)], ...options, config });
  };
  return { ...notes, effect, play };
}
