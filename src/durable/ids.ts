const counts = new WeakMap<object, Map<string, number>>();

/**
 * The id of a workflow's next journal: `id` itself for the first, and `id` with a suffix for each
 * later journal. `execution` identifies one call of the workflow's function, so a replay counts
 * from the start again.
 */
export function nextId(execution: object, id: string): string {
  const ofExecution = counts.get(execution) ?? new Map<string, number>();
  const count = (ofExecution.get(id) ?? 0) + 1;
  counts.set(execution, ofExecution.set(id, count));
  return count === 1 ? id : `${id}:journal-${count}`;
}
