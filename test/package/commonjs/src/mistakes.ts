import { tap } from 'service-pipe';
import type { Article, Articles } from './articles';

export function mistakes(articles: Articles, article: Article) {
  articles.pipe(article, { through: [tap('authorize')], context: { user: 'ada' } });
  articles.pipe(article, [tap('authorize')]); // error: needs a context
  articles.pipe(article, { through: [tap('authorize')], context: { user: 1 } }); // error: context
  articles.pipe(article, ['authorise']); // error: authorise
}
