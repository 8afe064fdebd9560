// Work may nest without ever waiting, as in a recursion. If the call stack then overflowed inside
// this library, there would be no room left to undo anything. So deeply nested work checks for room
// on the stack before it starts.

/** The check takes microseconds, so it is skipped for work that is nested less deeply than this. */
const DEEP = 16;

/** As arguments of a call, these take 80 KB of the stack. */
let ballast: undefined[] | undefined;

/** How many lists and steps have started on the present call stack, and not yet returned. */
export const nesting = { depth: 0 };

/** If the work is deeply nested and the stack is nearly full, returns the stack overflow error. */
export function imminentOverflow(): unknown {
  if (nesting.depth < DEEP) return undefined;
  try {
    Reflect.apply(Boolean, undefined, (ballast ??= Array.from<undefined>({ length: 10_240 })));
    return undefined;
  } catch (overflow) {
    return overflow;
  }
}
