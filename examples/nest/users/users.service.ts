import { Injectable } from '@nestjs/common';
import { keep, tap } from 'service-pipe';
import { ApplicationService } from '../common/application.service.js';
import { conflictOn } from '../database/conflict.js';
import { Transactional } from '../database/transactional.decorator.js';
import { Mailer } from './mailer.js';
import { PasswordHasher } from './password-hasher.js';
import { SessionsRepository } from './sessions.repository.js';
import type { SignUpDto } from './sign-up.dto.js';
import type { NewUser, Session } from './user.js';
import { UsersRepository } from './users.repository.js';

/** The account exists before its mail is sent, so a mail that fails is only reported. */
const BEST_EFFORT = { timeout: 2000, retry: { attempts: 3, delay: 100 }, continueOnError: true };

@Injectable()
export class UsersService extends ApplicationService {
  constructor(
    private readonly users: UsersRepository,
    private readonly sessions: SessionsRepository,
    private readonly passwords: PasswordHasher,
    private readonly mailer: Mailer,
  ) {
    super();
  }

  async signUp(form: SignUpDto): Promise<Session> {
    return this.pipe(form, [
      keep('passwordHash', this.passwords, { method: 'hash', name: 'hash' }),
      'register',
      tap(this.mailer, { method: 'welcome', name: 'welcome', ...BEST_EFFORT }),
    ]);
  }

  @Transactional()
  async register(newUser: NewUser) {
    const user = await this.users
      .create(newUser)
      .catch(conflictOn('users_email_key', 'email is taken'));
    return this.sessions.open(user);
  }
}
