import { read } from './thrown.js';

/** `    at fn (file:1:2)` in V8; `fn@file:1:2` in Firefox and Safari. */
const FRAME = /^\s+at |^[^@]*@.*:\d+$/;

/** Our frames that have no file: generated code and, in Bun, inherited error constructors. */
const OURS_WITHOUT_A_FILE = /service-pipe-lane|new (Reducer|Handler|Iteration)Error\b/;

/** Matches the frame of `ownFolder`, in the source file or in the built chunk. */
const FRAME_OF_OWN_FOLDER =
  /ownFolder \((.+[\\/])(?:common[\\/]errors[\\/]stack\.ts|service-pipe-chunks[\\/]core\.js):/;

/** The maximum number of this library's frames between an error and the caller. */
const OWN_FRAMES = 16;

/** Sets how many frames a stack keeps, if the engine allows that, and returns the old limit. */
export function swapStackLimit(limit: number): number {
  const old = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', limit);
  return old;
}

/** Captures the frames from here to the user's caller. Every frame costs time, including ours. */
export function captureStack(): object {
  const limit = Error.stackTraceLimit;
  swapStackLimit(limit && limit + OWN_FRAMES);
  const captured = new Error();
  swapStackLimit(limit);
  return captured;
}

/**
 * Joins the stacks of an error and its causes, which are passed outermost first. The result starts
 * with the frames that only a cause has, which lead to the `throw`. Then come the frames of the
 * place where it was caught, which lead to the caller.
 *
 * This library's frames are left out. They say nothing about the user's fault, and they change once
 * a list is hot.
 */
export function joinStacks(header: string, stacks: readonly unknown[]): string {
  const folder = ownFolder();
  const frames = stacks
    .map((stack) => withoutOurs(framesOf(stack), folder))
    .reduce((outer, inner) => [...inner.filter((frame) => !outer.includes(frame)), ...outer]);
  return [header, ...frames].join('\n');
}

function withoutOurs(frames: readonly string[], folder: string | undefined): string[] {
  const isOurs = (at: number): boolean => {
    const frame = frames[at] ?? '';
    // A built-in function, such as a generator's `next`, belongs to whoever called it.
    if (frame.endsWith('(<anonymous>)')) return isOurs(at + 1);
    return OURS_WITHOUT_A_FILE.test(frame) || (!!folder && frame.includes(folder));
  };
  return frames.filter((_frame, at) => !isOurs(at));
}

/**
 * The folder of this library's files: the published files, or the source if stacks use source maps.
 * There is no such folder in a user's bundle, where our code is mixed with theirs.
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
