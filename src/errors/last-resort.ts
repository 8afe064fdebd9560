/**
 * For an error that cannot be thrown and that no handler takes. Dropping it would hide a fault,
 * and an unhandled rejection would end the process over a side issue.
 */
export function lastResort(error: unknown): void {
  console.error('service-pipe: nothing else could receive this error:', error);
}
