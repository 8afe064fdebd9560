// Takes snapshots of an operation's members, to detect when one is replaced, as by a spy.

export const HOOKS = ['before', 'around', 'after', 'succeeded', 'halted', 'failed'] as const;

export type HookName = (typeof HOOKS)[number];

/**
 * An operation or a hook object before it is checked. In JavaScript, its members can be anything.
 */
export type Unchecked = Partial<
  Record<HookName | 'hooks' | 'input' | 'execute' | 'rollback', unknown>
>;

/** A snapshot of the members of an operation or a hook object. */
export type Parts = Unchecked & { readonly owner: unknown };

/** The snapshots of an operation, and then of each of its hook objects. */
export function partsOfAll(operation: Unchecked): Parts[] {
  const { hooks } = operation;
  const owners = [operation, ...(Array.isArray(hooks) ? (hooks as unknown[]) : [])];
  return owners.map((owner) => partsOf(Object(owner) as object));
}

function partsOf(owner: Unchecked): Parts {
  const { before, around, after, succeeded, halted, failed, hooks, input, execute, rollback } =
    owner;
  return {
    owner,
    before,
    around,
    after,
    succeeded,
    halted,
    failed,
    hooks,
    input,
    execute,
    rollback,
  };
}

export function isCurrent(parts: readonly Parts[], operation: Unchecked): boolean {
  const own = parts[0] as Parts;
  const { hooks, input, execute, rollback } = operation;
  if (hooks !== own.hooks || input !== own.input) return false;
  if (execute !== own.execute || rollback !== own.rollback || !hasHooks(operation, own))
    return false;
  const owners = hooks as Unchecked[] | undefined;
  return (
    !owners ||
    (owners.length === parts.length - 1 &&
      owners.every(
        (owner, at) => owner === parts[at + 1]?.owner && hasHooks(owner, parts[at + 1] as Parts),
      ))
  );
}

// Each hook is written out, because a loop over the names takes several times as long.
function hasHooks(owner: Unchecked, known: Parts): boolean {
  return (
    owner.before === known.before &&
    owner.around === known.around &&
    owner.after === known.after &&
    owner.succeeded === known.succeeded &&
    owner.halted === known.halted &&
    owner.failed === known.failed
  );
}
