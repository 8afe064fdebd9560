// The services of examples/nest with plain awaits, on the same collaborators.
import { setTimeout as sleep } from 'node:timers/promises';
import { ForbiddenException, Injectable } from '@nestjs/common';
import type { CreateArticleDto, EditArticleDto } from '../../examples/nest/articles/article.dto.js';
import type { Article } from '../../examples/nest/articles/article.js';
import { ArticlesRepository } from '../../examples/nest/articles/articles.repository.js';
import { ErrorReporter } from '../../examples/nest/common/error-reporter.js';
import { found } from '../../examples/nest/common/found.js';
import { conflictOn } from '../../examples/nest/database/conflict.js';
import { Transactional } from '../../examples/nest/database/transactional.decorator.js';
import { Mailer } from '../../examples/nest/users/mailer.js';
import { PasswordHasher } from '../../examples/nest/users/password-hasher.js';
import { SessionsRepository } from '../../examples/nest/users/sessions.repository.js';
import type { SignUpDto } from '../../examples/nest/users/sign-up.dto.js';
import type { NewUser, Session, User } from '../../examples/nest/users/user.js';
import { UsersRepository } from '../../examples/nest/users/users.repository.js';

@Injectable()
export class UsersService {
  constructor(
    private readonly users: UsersRepository,
    private readonly sessions: SessionsRepository,
    private readonly passwords: PasswordHasher,
    private readonly mailer: Mailer,
    private readonly reporter: ErrorReporter,
  ) {}

  async signUp(form: SignUpDto): Promise<Session> {
    const passwordHash = await this.passwords.hash(form);
    const session = await this.register({ ...form, passwordHash });
    await this.welcome(session);
    return session;
  }

  @Transactional()
  private async register(newUser: NewUser) {
    const user = await this.users
      .create(newUser)
      .catch(conflictOn('users_email_key', 'email is taken'));
    return this.sessions.open(user);
  }

  private async welcome(session: Session) {
    for (let attempt = 1; ; attempt++) {
      try {
        return await this.mailer.welcome(session, { signal: AbortSignal.timeout(2000) });
      } catch (error) {
        if (attempt === 3) return this.reporter.report(error, 'UsersService.welcome');
        await sleep(100);
      }
    }
  }
}

@Injectable()
export class ArticlesService {
  constructor(private readonly articles: ArticlesRepository) {}

  async create(form: CreateArticleDto, user: User): Promise<Article> {
    return this.articles.create(user.id, form);
  }

  async show(id: string): Promise<Article> {
    return found(await this.articles.find(id));
  }

  async edit(id: string, changes: EditArticleDto, user: User): Promise<Article> {
    const article = await this.show(id);
    if (article.authorId !== user.id) throw new ForbiddenException();
    return this.articles.update(article.id, changes);
  }
}
