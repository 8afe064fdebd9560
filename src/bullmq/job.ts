/** The public parts of a BullMQ `Job` that resuming needs. */
export interface ResumableJob {
  readonly id: string;
  readonly data: unknown;
  readonly queueName?: string;
  readonly queueQualifiedName: string;
  readonly timestamp: number;
  readonly token?: string;
  readonly attemptsStarted: number;
  readonly attemptsMade: number;
  readonly stalledCounter?: number;
  readonly failedReason?: string | null;
  readonly stacktrace: readonly string[] | null;
  readonly opts: { readonly keepLogs?: number; readonly stackTraceLimit?: number };
  log(line: string): Promise<unknown>;
  extendLock(token: string, duration: number): Promise<unknown>;
  moveToDelayed(timestamp: number, token?: string): Promise<unknown>;
}
