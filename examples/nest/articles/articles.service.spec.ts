import { createMock } from '@golevelup/ts-jest';
import { describe, expect, it } from '@jest/globals';
import { ForbiddenException, NotFoundException } from '@nestjs/common';
import { Test } from '@nestjs/testing';
import { ErrorReporter } from '../common/error-reporter.js';
import { ArticlesRepository } from './articles.repository.js';
import { ArticlesService } from './articles.service.js';

const ada = { id: 'ada', email: 'ada@example.com', name: 'Ada' };
const bob = { id: 'bob', email: 'bob@example.com', name: 'Bob' };
const article = { id: 'first', authorId: ada.id, title: 'Tea', body: 'Warm the pot.' };

async function setUp() {
  const articles = createMock<ArticlesRepository>({ find: async () => article });
  const reporter = createMock<ErrorReporter>();
  const module = await Test.createTestingModule({
    providers: [
      ArticlesService,
      { provide: ArticlesRepository, useValue: articles },
      { provide: ErrorReporter, useValue: reporter },
    ],
  }).compile();
  return { service: module.get(ArticlesService), articles, reporter };
}

describe('ArticlesService', () => {
  it('makes the user the author of a new article', async () => {
    const { service, articles } = await setUp();
    const form = { title: 'Tea', body: 'Warm the pot.' };
    articles.create.mockResolvedValue(article);
    await expect(service.create(form, ada)).resolves.toBe(article);
    expect(articles.create).toHaveBeenCalledWith(ada.id, form);
  });

  it('throws a 404 for an article that does not exist', async () => {
    const { service, articles } = await setUp();
    articles.find.mockResolvedValue(null);
    await expect(service.show('other')).rejects.toBeInstanceOf(NotFoundException);
    await expect(service.edit('other', {}, ada)).rejects.toBeInstanceOf(NotFoundException);
  });

  it('lets the author edit', async () => {
    const { service, articles } = await setUp();
    const edited = { ...article, title: 'Green tea' };
    articles.update.mockResolvedValue(edited);
    await expect(service.edit(article.id, { title: 'Green tea' }, ada)).resolves.toBe(edited);
    expect(articles.update).toHaveBeenCalledWith(article.id, { title: 'Green tea' });
  });

  it('writes nothing for anyone else', async () => {
    const { service, articles } = await setUp();
    await expect(service.edit(article.id, {}, bob)).rejects.toBeInstanceOf(ForbiddenException);
    expect(articles.update).not.toHaveBeenCalled();
  });

  it('reports a fault with the step that failed', async () => {
    const { service, articles, reporter } = await setUp();
    const fault = new Error('disk full');
    articles.update.mockRejectedValue(fault);
    await expect(service.edit(article.id, {}, ada)).rejects.toMatchObject({ method: 'update' });
    expect(reporter.report.mock.calls).toEqual([[fault, 'ArticlesService.update']]);
  });
});
