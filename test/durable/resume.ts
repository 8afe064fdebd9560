// Goes on with a run of test/fixtures/journals-1.json.br from each of its records, and says what is amiss.
import { play, sleep } from './recorded-programs.js';

/** An engine that holds `kept`. It matches by 'name', as OpenWorkflow does, or by 'position', as DBOS. */
function engineOn(kept, matching) {
  const slotOf = (key) => (matching === 'name' ? key : Number(key.replace('step-', '')));
  const records = new Map(kept.map(([key, stored]) => [slotOf(key), { key, stored }]));
  let asked = 0;
  return async (key, work) => {
    const position = ++asked;
    const slot = matching === 'name' ? key : position;
    if (!records.has(slot)) {
      const stored = await work();
      // One of the two is slow to store, so that steps side by side also end in other orders.
      if (matching === 'position') await sleep(position % 3);
      records.set(slot, { key, stored });
    }
    if (records.get(slot).key !== key) throw new Error(`${key} is not at position ${position}`);
    return { ...records.get(slot).stored };
  };
}

/** The keys of the effects that have a rollback, and that none was called for. */
function owedAfter(before, after, keptKeys) {
  const owed = new Map();
  for (const { kind, key, record } of before) {
    if (kind === 'made') owed.set(key, owed.get(key) || keptKeys.has(record));
    if (kind === 'undo') owed.delete(key);
  }
  for (const { kind, key } of after) {
    // A step that was cut off has to be called again. If it then throws, it is not undone.
    if (kind === 'undo' || (kind === 'call' && owed.get(key) === false)) owed.delete(key);
    if (kind === 'made') owed.set(key, true);
  }
  return [...owed.keys()];
}

/** Of the attempts that are one effect, any may be the one that is undone. */
const undoneBy = ({ name, key }) => key ?? name.replace(/#\d+/g, '');

/**
 * These runs undid a wrapper even if the step inside was skipped or its error tolerated. That is no
 * longer done, so such a rollback is owed only if a run from the start still calls it.
 */
const isOwed = (event, fromStart) => !event.name.includes('+@') || fromStart.has(undoneBy(event));

function* faultsOf(run, cut, before, after, outcome, fromStart) {
  const { events, racesUntil, keysRaceUntil } = run;
  if (outcome.status !== run.outcome.status || outcome.message !== run.outcome.message) {
    yield `it has ended as ${JSON.stringify(outcome)}, not as ${JSON.stringify(run.outcome)}`;
    return;
  }

  const keptKeys = new Set(run.records.slice(0, cut).map(([key]) => key));
  const only = (some, kind) => some.filter((event) => event.kind === kind);
  const undoneNow = new Set(only(after, 'undo').map(undoneBy));
  for (const event of [...only(events, 'call'), ...only(events, 'undo')]) {
    const { kind, name, key, record, stored } = event;
    const again = after.filter((one) => one.kind === kind && one.name === name);
    if (keptKeys.has(record)) {
      if (again.length > 0) yield `the recorded ${kind} of ${name} has run again`;
    } else if (kind === 'undo') {
      if (cut >= racesUntil && isOwed(event, fromStart) && !undoneNow.has(undoneBy(event)))
        yield `${name} was not undone`;
    } else {
      if (cut >= racesUntil && again.length === 0) yield `${name} was not called`;
      const other = again.find((one) => one.key !== key);
      if (other && (cut >= keysRaceUntil || stored <= cut))
        yield `${name} got the key ${other.key}, not ${key}`;
    }
  }

  if (outcome.status !== 'succeeded' && outcome.status !== 'halted') {
    for (const key of owedAfter(before, after, keptKeys)) yield `the effect ${key} stands`;
  } else if (racesUntil === 0 && outcome.trail !== run.outcome.trail) {
    yield `it has given "${outcome.trail}", not "${run.outcome.trail}"`;
  }
}

/** Gives the faults of each way to go on with a run. */
export async function resumeAtEachCut(run) {
  const faults = [];
  let fromStart;
  for (let cut = 0; cut <= run.records.length; cut++) {
    const kept = run.records.slice(0, cut);
    // The process died just after it had stored a record, or just before it would have stored the next.
    const early = run.events.filter(({ stored }) => stored < cut);
    const late = run.events.filter(({ stored }) => stored <= cut);
    const hasAborted = kept.some(([, { body }]) => 'abort' in JSON.parse(body));
    for (const matching of ['name', 'position']) {
      const after = [];
      const note = (kind, name, key) => after.push({ kind, name, key });
      // A caller may or may not remember that it has aborted.
      const isAborted = hasAborted && matching === 'position';
      const outcome = await play(run.program, engineOn(kept, matching), note, { isAborted });
      fromStart ??= new Set(after.filter(({ kind }) => kind === 'undo').map(undoneBy));
      // No step can see the effects, so one run does for both moments.
      const found = [early, late].flatMap((before) => [
        ...faultsOf(run, cut, before, after, outcome, fromStart),
      ]);
      for (const fault of new Set(found))
        faults.push(`by ${matching}, from ${cut} of ${run.records.length} records: ${fault}`);
    }
  }
  return faults;
}
