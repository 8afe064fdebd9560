// Inspects a list before it runs on a journal: which steps are single records, and which must be
// rejected.
import { type Link, ownNameOf, type Scope, type Undoer } from '../core/extension.js';
import { PipeUsageError, type StepOptions } from '../index.js';
import { digest } from './places.js';

/** A link, followed by the links that it wraps. */
function layers(link: Link, buildsLazy: boolean): Link[] {
  const inner = link.shape?.inner ?? (buildsLazy ? link.built?.() : undefined);
  return inner ? [link, ...layers(inner, buildsLazy)] : [link];
}

/**
 * Whether a step is stored as one record. Otherwise the step runs again in a replay, and its inner
 * steps are the records. A step with a timeout is one record, because a replay could not stop it at
 * the same point. An operation is one record, because its effects happen outside any step.
 */
export function isOneRecord(link: Link, buildsLazy = true): boolean {
  const shapes = layers(link, buildsLazy).map(({ shape = {} }) => shape);
  const { kind, nested } = shapes.at(-1) ?? {};
  const hasTimeout = shapes.some(({ policies }) =>
    Number.isFinite((policies as StepOptions | undefined)?.timeout),
  );
  return hasTimeout || kind === 'operation' || (kind !== 'flow' && !nested);
}

/** A flow's steps are not in any list. */
export const isStepOfFlow = ({ run }: Scope): boolean => run.plan.links.length === 0;

/** A step's own rollbacks and clean-ups, which can be found again without calling it. */
export function undoersOf(link: Link, buildsLazy = true): Undoer[] {
  return layers(link, buildsLazy).flatMap(({ shape }) => shape?.undoers ?? []);
}

const nestedIn = (link: Link): readonly Link[] =>
  layers(link, false).at(-1)?.shape?.nested?.() ?? [];

/**
 * Rejects a list that a replay could get wrong. Returns a digest of the list, which is used to
 * detect changes.
 */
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

/** Rejects a retry with `maxTime`. It is called for steps that are not one record. */
export function checkRetry(link: Link, buildsLazy = true): void {
  for (const { shape } of layers(link, buildsLazy)) {
    const { retry } = (shape?.policies ?? {}) as StepOptions;
    if (typeof retry === 'object' && retry.maxTime !== undefined) {
      throw new PipeUsageError(
        `On a journal, ${JSON.stringify(link.name)} cannot have a retry with "maxTime": its steps are recorded one by ` +
          'one, so a replay could make a different number of attempts. Use "attempts", or put the retry on its steps.',
      );
    }
  }
}

/** Rejects rollbacks on steps that are nested inside one record. */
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
        `A journal stores ${JSON.stringify(record)} as one record, as it does every operation and anything with a timeout. ` +
          `After a restart, it could not restore the rollback of ${JSON.stringify(link.name)} inside it. Put the rollback ` +
          `on ${JSON.stringify(record)} itself, or use a pipeline or a flow and put the timeouts on its steps.`,
      );
    }
    checkInside(record, nestedIn(link), own);
  }
}

function aroundRefusal({ name }: Link): PipeUsageError {
  return new PipeUsageError(
    `A journal cannot record the steps inside around(${JSON.stringify(name)}): they would be recorded as done ` +
      'before the wrapper had committed them. Move the around() into a method that calls this.pipe, and use that method as one step.',
  );
}
