import { expect } from 'chai';
import { Pipe, PipeUsageError, step } from '../../src/index.js';

/** A host for tests whose steps are all functions. */
export const host = new Pipe();

export function thrownBy(action) {
  try {
    action();
  } catch (thrown) {
    return thrown;
  }
  expect.fail('nothing was thrown');
}

export function rejectionOf(promise) {
  return promise.then(
    () => expect.fail('the promise was fulfilled'),
    (reason) => reason,
  );
}

export function expectMistake(action, message) {
  expect(action).to.throw(PipeUsageError, message);
}

export function throwing(thrown) {
  return function explode() {
    throw thrown;
  };
}

export const nextTurn = () => new Promise((resolve) => setImmediate(resolve));

/** The errors that reach the console while `action` runs and its promises settle. */
export async function loggedBy(action) {
  const logged = [];
  const { error } = console;
  console.error = (_text, thrown) => logged.push(thrown);
  try {
    await action();
    await nextTurn();
  } finally {
    console.error = error;
  }
  return logged;
}

/** Seeded, so that a failure repeats. PROPERTY_RUNS and PROPERTY_SEED search further. */
export function propertyOptions(runs) {
  return {
    numRuns: Number(process.env.PROPERTY_RUNS ?? runs),
    seed: Number(process.env.PROPERTY_SEED ?? 1),
  };
}

/**
 * Defines a slow property twice: with a twentieth of its runs for `npm test`, and with all of them
 * for `npm run test:long`. `check` receives the options for fast-check, and whether the run is a full
 * one, which can be expected to meet each kind of case many times.
 */
export function itHolds(title, runs, check) {
  for (const [name, count] of [
    [title, Math.ceil(runs / 20)],
    [`${title} @long`, runs],
  ]) {
    const options = propertyOptions(count);
    it(name, () => check(options, options.numRuns >= runs)).timeout(0);
  }
}

/** Steps that note what is done and undone, and a handler that notes what it hears. */
export function journal() {
  const log = [];
  const undoable = (name, rollback = () => {}) =>
    step((subject) => (log.push(name), subject), {
      name,
      rollback: () => (log.push(`undo ${name}`), rollback()),
    });
  const handler = (error, { method }) => log.push(`heard ${error.message ?? error} at ${method}`);
  return { log, undoable, config: { errorHandlers: [handler] } };
}
