import { read } from './thrown.js';

/** `    at fn (file:1:2)` in V8; `fn@file:1:2` in Firefox and Safari. */
const FRAME = /^\s+at |^[^@]*@.*:\d+$/;

const CONSTRUCTOR = /^\s+at new /;

/** The most frames of ours that stand between an error and the caller. */
export const OWN_FRAMES = 16;

/** Sets how many frames a stack keeps, where the engine allows it, and gives the old number. */
export function swapStackLimit(limit: number): number {
  const old = Error.stackTraceLimit;
  Reflect.set(Error, 'stackTraceLimit', limit);
  return old;
}

/**
 * One stack for an error and its cause: the frames that only the cause has, which lead to the
 * `throw`, then those of the place where it was caught, which lead to the caller.
 */
export function joinStacks(header: string, cause: unknown, caughtAt: object): string {
  const frames = framesOf(caughtAt);
  const outer = frames.slice(frames.findIndex((frame) => !CONSTRUCTOR.test(frame)));
  const inner = framesOf(cause).filter((frame) => !outer.includes(frame));
  return [header, ...inner, ...outer].join('\n');
}

function framesOf(thrown: unknown): string[] {
  // V8 starts a stack with the message, whose lines may look like frames.
  const lines = read(() =>
    (thrown as Error).stack?.replace(`: ${(thrown as Error).message}\n`, '\n').split('\n'),
  );
  return lines?.filter((line) => FRAME.test(line)) ?? [];
}
