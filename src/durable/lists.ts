// What a journal makes of a list before it runs: which steps are records, and what it must refuse.
import { type Link, ownNameOf, type Scope, type Undoer } from '../core/extension.js';
import { PipeUsageError, type StepOptions } from '../index.js';
import { digest } from './places.js';

/** A link, and then those that it wraps. */
function layers(link: Link, buildsLazy: boolean): Link[] {
  const inner = link.shape?.inner ?? (buildsLazy ? link.built?.() : undefined);
  return inner ? [link, ...layers(inner, buildsLazy)] : [link];
}

/**
 * Whether a step is one record. If not, it is run again in a replay, and its steps are records. No
 * replay could stop such a step at the same place as its timeout did, and an operation has its
 * effects outside any step.
 */
export function isOneRecord(link: Link, buildsLazy = true): boolean {
  const shapes = layers(link, buildsLazy).map(({ shape = {} }) => shape);
  const { kind, nested } = shapes.at(-1) ?? {};
  const hasTimeout = shapes.some(({ policies }) =>
    Number.isFinite((policies as StepOptions | undefined)?.timeout),
  );
  return hasTimeout || kind === 'operation' || (kind !== 'flow' && !nested);
}

/** A flow's steps stand in no list. */
export const isStepOfFlow = ({ run }: Scope): boolean => run.plan.links.length === 0;

/** A step's own rollbacks and clean-ups, which can be found again without calling it. */
export function undoersOf(link: Link, buildsLazy = true): Undoer[] {
  return layers(link, buildsLazy).flatMap(({ shape }) => shape?.undoers ?? []);
}

const nestedIn = (link: Link): readonly Link[] =>
  layers(link, false).at(-1)?.shape?.nested?.() ?? [];

/** Refuses a list that a replay could get wrong. Gives a digest of it, by which a change shows. */
export function checkList(links: readonly Link[]): string {
  return digest(
    ...links.map((link) => {
      if (link.isAround) throw aroundRefusal(link);
      const isOne = isOneRecord(link, false);
      if (isOne) checkInside(link.name, nestedIn(link));
      else checkRetry(link, false);
      const isLazy = layers(link, false).some(({ built }) => built);
      const nested = isOne ? null : checkList(nestedIn(link));
      return [isLazy ? null : ownNameOf(link), undoersOf(link, false).length, nested];
    }),
  );
}

/** Refuses a retry by the clock on a step that is not one record. */
export function checkRetry(link: Link, buildsLazy = true): void {
  for (const { shape } of layers(link, buildsLazy)) {
    const { retry } = (shape?.policies ?? {}) as StepOptions;
    if (typeof retry === 'object' && retry.maxTime !== undefined) {
      throw new PipeUsageError(
        `On a journal, ${JSON.stringify(link.name)} cannot have a retry with "maxTime": its steps are recorded one by ` +
          'one, and a replay could count other attempts. Use "attempts", or give the retry to its steps.',
      );
    }
  }
}

/** Refuses the rollbacks of steps that are inside one record. */
export function checkInside(
  record: string,
  links: readonly Link[],
  own: readonly Undoer[] = [],
): void {
  for (const link of links) {
    if (
      undoersOf(link, false).some((undoer) => undoer.kind === 'rollback' && !own.includes(undoer))
    ) {
      throw new PipeUsageError(
        `A journal keeps ${JSON.stringify(record)} as one record, as it does any operation and anything with a ` +
          `timeout. So it could not restore the rollback of ${JSON.stringify(link.name)} inside it. Give the ` +
          'whole a rollback, or write it as a pipeline or a flow with the timeouts on its steps.',
      );
    }
    checkInside(record, nestedIn(link), own);
  }
}

function aroundRefusal({ name }: Link): PipeUsageError {
  return new PipeUsageError(
    `A journal cannot record the steps inside around(${JSON.stringify(name)}): they would count as done ` +
      'before it had committed them. Put it inside one step, as a method that calls this.pipe.',
  );
}
