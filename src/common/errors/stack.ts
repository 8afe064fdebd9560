import { read } from './thrown.js';

/** `    at fn (file:1:2)` in V8; `fn@file:1:2` in Firefox and Safari. */
const FRAME = /^\s+at |^[^@]*@.*:\d+$/;

/** Generated code, and in Bun the constructors that our error classes inherit. */
const OURS_WITHOUT_A_FILE = /service-pipe-lane|new (Reducer|Handler|Iteration)Error\b/;

/** The frame of `ownFolder`, in the source or in the chunk that the build puts it in. */
const FRAME_OF_OWN_FOLDER =
  /ownFolder \((.+[\\/])(?:common[\\/]errors[\\/]stack\.ts|service-pipe-chunks[\\/]core\.js):/;

/** The most frames of ours that stand between an error and the caller. */
const OWN_FRAMES = 16;

/** Sets how many frames a stack keeps, where the engine allows it, and gives the old number. */
export function swapStackLimit(limit: number): number {
  const old = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', limit);
  return old;
}

/** The frames from here out to the user's caller. Each frame has a price, ours too. */
export function captureStack(): object {
  const limit = Error.stackTraceLimit;
  swapStackLimit(limit && limit + OWN_FRAMES);
  const captured = new Error();
  swapStackLimit(limit);
  return captured;
}

/**
 * One stack for an error and its causes, given outermost first: the frames that only a cause has,
 * which lead to the `throw`, then those of the place where it was caught, which lead to the caller.
 * Our own are left out. They say nothing of the user's fault, and differ once a list is hot.
 */
export function joinStacks(header: string, stacks: readonly unknown[]): string {
  const frames = stacks
    .map(framesOf)
    .reduce((outer, inner) => [...inner.filter((frame) => !outer.includes(frame)), ...outer]);
  const folder = ownFolder();
  const isOurs = (frame: string): boolean =>
    OURS_WITHOUT_A_FILE.test(frame) || (!!folder && frame.includes(folder));
  return [header, ...frames.filter((frame) => !isOurs(frame))].join('\n');
}

/**
 * Where this library's files are: the published ones, or the source if stacks use source maps.
 * In a user's bundle our code is among theirs, so there is no such folder.
 */
function ownFolder(): string | undefined {
  return FRAME_OF_OWN_FOLDER.exec(new Error().stack ?? '')?.[1];
}

function framesOf(thrown: unknown): string[] {
  // V8 starts a stack with the message, whose lines may look like frames.
  const lines = read(() =>
    (thrown as Error).stack?.replace(`: ${(thrown as Error).message}\n`, '\n').split('\n'),
  );
  return lines?.filter((line) => FRAME.test(line)) ?? [];
}
