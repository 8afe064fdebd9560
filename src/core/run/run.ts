import { irreversibleErrorsSoFar } from '../../common/errors/irreversible.js';
import { Pacer } from '../../common/timing/pacer.js';
import type { Engine, Plan, Role, Run, Scope } from './types.js';

/** Gives all plans one shape, which the reducer is quicker with. */
export function planFor(parts: Plan): Plan {
  const { host, through, links, settings, isAsync, needsShield, throwsBare, isQuiet, pathPrefix } =
    parts;
  return { host, through, links, settings, isAsync, needsShield, throwsBare, isQuiet, pathPrefix };
}

/** A run of a list. Inside a `holder`, it shares that step's engine and report, and by default its context. */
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

/** Adds the call's `context` to what a user's function gets. Without a context, it adds nothing. */
export function withContext<Given extends object>(given: Given, { context }: Run): Given {
  if (context !== undefined) (given as { context?: unknown }).context = context;
  return given;
}

/** A run and the runs that hold it, innermost first. */
export function* lineageOf(run: Run): Generator<Run> {
  for (let at: Run | undefined = run; at; at = at.holder?.run) yield at;
}

/** The names of the steps that hold a run, outermost first, and then `method`. */
export function pathTo(run: Run, method: string): string[] {
  const names = [method];
  for (let { holder } = run; holder; { holder } = holder.run) names.push(holder.place.link.name);
  return names.reverse();
}

/** The next place in the order of all that starts and ends in a call. */
export function nextOrder(run: Run): number {
  return ++run.report.clock;
}

/** Does something that may take any time. An engine lets nothing else go on meanwhile. */
export function waitFor({ engine }: Run, action: () => unknown): unknown {
  return engine?.wait ? engine.wait(action) : action();
}

/** What keeps a loop from holding the event loop, unless the run's engine sees to that. */
export function pacerFor(run: Run): Pacer | undefined {
  return run.engine?.keepsOrder ? undefined : new Pacer();
}
