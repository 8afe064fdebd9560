// `Flow` and `StepContext` are in decorated signatures, where metadata must not take them for values.
import {
  flow,
  type Flow,
  Pipe,
  PipeConfig,
  refuse,
  step,
  type StepContext,
  tap,
} from 'service-pipe';
import { Audited, Injectable } from './container';

export type Article = { id: number; author: string; isPublished: boolean };
type SignedIn = { user: string };

@Injectable()
export class Repository {
  readonly rows: Article[] = [{ id: 1, author: 'ada', isPublished: false }];

  async find(id: number) {
    return this.rows.find((row) => row.id === id) ?? null;
  }

  async save(article: Article) {
    return (this.rows[article.id - 1] = article);
  }
}

export class NotFound extends Error {}

function found<Row>(row: Row | null): Row {
  if (row === null) throw new NotFound('no such article');
  return row;
}

abstract class Service extends Pipe {
  pipeConfig = new PipeConfig({ errorNamespace: 'Blog' });
}

@Injectable()
export class Articles extends Service {
  constructor(private readonly repository: Repository) {
    super();
  }

  async publish(id: number, user: string, isDryRun = false) {
    return this.tryPipe(id, {
      through: [
        step(this.repository, { method: 'find' }),
        found,
        tap('authorize'),
        flow('mark'),
        this.save,
      ],
      context: { user },
      config: { skipOn: (_article, method) => isDryRun && method === 'save' },
    });
  }

  @Audited()
  authorize(article: Article, { context }: StepContext<SignedIn>) {
    return article.author === context.user || refuse('forbidden');
  }

  @Audited()
  async mark(article: Article, run: Flow<SignedIn>): Promise<Article> {
    return run.step('stamp', ({ context }) => ({
      ...article,
      author: context.user,
      isPublished: true,
    }));
  }

  @Audited()
  private async save(article: Article) {
    return this.repository.save(article);
  }
}
