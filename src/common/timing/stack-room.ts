// Work may nest without ever waiting, as in a recursion. If the call stack then ran out inside this
// library, there would be no room left to undo anything. So deep work looks for room before it starts.

/** Looking takes microseconds, which work that is nested less deeply than this is spared. */
const DEEP = 16;

/** As arguments of a call, these take 128 KB of the stack. */
let ballast: undefined[] | undefined;

/** How many lists and steps have started on the present call stack, and not yet returned. */
export const nesting = { depth: 0 };

/** The engine's own error for a stack overflow, if deep work would be about to meet it. */
export function imminentOverflow(): unknown {
  if (nesting.depth < DEEP) return undefined;
  try {
    Reflect.apply(Boolean, undefined, (ballast ??= Array.from<undefined>({ length: 2 ** 14 })));
    return undefined;
  } catch (overflow) {
    return overflow;
  }
}
