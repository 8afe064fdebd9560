import { irreversibleErrorsSoFar } from '../../common/errors/irreversible.js';
import { Pacer } from '../../common/timing/pacer.js';
import type { Engine, Plan, Role, Run, Scope } from './types.js';

/** Gives every plan the same object shape, which makes the reducer faster. */
export function planFor(parts: Plan): Plan {
  const { host, through, links, settings, isAsync, needsShield, throwsBare, isQuiet, pathPrefix } =
    parts;
  return { host, through, links, settings, isAsync, needsShield, throwsBare, isQuiet, pathPrefix };
}

/**
 * Creates a run of a list. A run inside a `holder` step shares that step's report and, by default,
 * its engine and context.
 */
export function createRun(
  plan: Plan,
  role: Role,
  holder: Scope | undefined,
  context: unknown = holder?.run.context,
  engine: Engine | undefined = holder?.run.engine,
): Run {
  const outer = holder?.run;
  return {
    plan,
    role,
    holder,
    depth: outer ? outer.depth + 1 : 0,
    context,
    engine,
    hasHandlers: plan.settings.errorHandlers.length > 0 || !!outer?.hasHandlers,
    report: outer?.report ?? {
      clock: 0,
      suppressed: undefined,
      earlier: undefined,
      retrying: undefined,
      rollbacksRunning: 0,
      irreversibleErrorsBefore: irreversibleErrorsSoFar(),
      isOver: false,
    },
    isAsync: plan.isAsync || !!outer?.isAsync,
    errors: role === 'outcome' ? [] : undefined,
    inOutcome: undefined,
    body: undefined,
    finalizers: undefined,
  };
}

/** Adds the call's `context`, if there is one, to an argument for a user's function. */
export function withContext<Given extends object>(given: Given, { context }: Run): Given {
  if (context !== undefined) (given as { context?: unknown }).context = context;
  return given;
}

/** A run and the runs around it, innermost first. */
export function* lineageOf(run: Run): Generator<Run> {
  for (let at: Run | undefined = run; at; at = at.holder?.run) yield at;
}

/** The names of the steps around a run, outermost first, followed by `method`. */
export function pathTo(run: Run, method: string): string[] {
  const names = [method];
  for (let { holder } = run; holder; { holder } = holder.run) names.push(holder.place.link.name);
  return names.reverse();
}

/** Advances the call's logical clock, which orders everything that starts or ends in the call. */
export function nextOrder(run: Run): number {
  return ++run.report.clock;
}

/**
 * Performs an action that may take any amount of time. An engine lets nothing else advance
 * meanwhile.
 */
export function waitFor({ engine }: Run, action: () => unknown): unknown {
  return engine?.wait ? engine.wait(action) : action();
}

/** A Pacer to keep a loop from blocking the event loop, unless the run's engine does the pacing. */
export function pacerFor(run: Run): Pacer | undefined {
  return run.engine?.keepsOrder ? undefined : new Pacer();
}
