/** What another library's errors mean to the policies. The adapter for that library says so. */
export const foreign: Record<'isFinal' | 'isSignal', (original: unknown) => boolean> = {
  /** It is never retried. */
  isFinal: () => false,
  /** It is a word to that library, which no policy goes on after. */
  isSignal: () => false,
};
