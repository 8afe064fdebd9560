import { Inject, Injectable } from '@nestjs/common';
import type { Logger } from 'pino';
import { LOG } from '../common/log.js';
import type { User } from './user.js';

/** Stands in for a mail provider's client, and only logs. */
@Injectable()
export class Mailer {
  constructor(@Inject(LOG) private readonly log: Logger) {}

  async welcome({ user }: { user: User }, { signal }: { signal: AbortSignal }): Promise<void> {
    signal.throwIfAborted();
    this.log.info({ userId: user.id }, 'welcome mail');
  }
}
