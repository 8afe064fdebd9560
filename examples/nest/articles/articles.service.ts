import { ForbiddenException, Injectable } from '@nestjs/common';
import { step, type StepContext, tap } from 'service-pipe';
import { ApplicationService } from '../common/application.service.js';
import { found } from '../common/found.js';
import type { SignedIn, User } from '../users/user.js';
import type { CreateArticleDto, EditArticleDto } from './article.dto.js';
import type { Article } from './article.js';
import { ArticlesRepository } from './articles.repository.js';

@Injectable()
export class ArticlesService extends ApplicationService {
  constructor(private readonly articles: ArticlesRepository) {
    super();
  }

  async create(form: CreateArticleDto, user: User): Promise<Article> {
    return this.pipe(form, { through: [step('insert')], context: { user } });
  }

  async show(id: string): Promise<Article> {
    return this.pipe(id, [step(this.articles, { method: 'find', name: 'find' }), found]);
  }

  async edit(id: string, changes: EditArticleDto, user: User): Promise<Article> {
    const update = (article: Article) => this.articles.update(article.id, changes);
    return this.pipe(id, { through: ['show', tap('authorize'), update], context: { user } });
  }

  async insert(form: CreateArticleDto, { context }: StepContext<SignedIn>) {
    return this.articles.create(context.user.id, form);
  }

  authorize(article: Article, { context }: StepContext<SignedIn>) {
    if (article.authorId !== context.user.id) throw new ForbiddenException();
  }
}
