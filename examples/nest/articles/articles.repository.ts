import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { Article, Content } from './article.js';

@Injectable()
export class ArticlesRepository {
  constructor(private readonly db: Database) {}

  async create(authorId: string, { title, body }: Content): Promise<Article> {
    const [article] = await this.db.sql<Article>`
      insert into articles (author_id, title, body) values (${authorId}, ${title}, ${body})
      returning id, author_id as "authorId", title, body`;
    return article;
  }

  async find(id: string): Promise<Article | null> {
    const [article] = await this.db.sql<Article>`
      select id, author_id as "authorId", title, body from articles where id = ${id}`;
    return article ?? null;
  }

  /** Writes only the fields that are given, so that two edits of different fields both last. */
  async update(id: string, { title, body }: Partial<Content>): Promise<Article> {
    const [article] = await this.db.sql<Article>`
      update articles
      set title = coalesce(${title ?? null}, title), body = coalesce(${body ?? null}, body)
      where id = ${id}
      returning id, author_id as "authorId", title, body`;
    return article;
  }
}
