// An augmentation reaches its whole project, so this program has a project of its own.
import { flow, type Flow, Pipe, step, type StepContext } from 'service-pipe';
import { typeOf } from '../expect.js';

declare module 'service-pipe' {
  interface StepContext {
    user?: string;
  }
  interface Flow {
    tenant?: string;
  }
}

export class Articles extends Pipe {
  show(id: number) {
    this.pipe(id, [step('load'), flow('edit')]);
    this.pipe(id, { through: [step('authorize')], context: { role: 'admin' } });
    this.pipe(id, [step('authorize')]); // error: needsContext
  }
  load(id: number, { user }: StepContext) {
    typeOf(user).is<string | undefined>();
    return id;
  }
  async edit(id: number, run: Flow) {
    typeOf(run.tenant).is<string | undefined>();
    typeOf(run.user).is<string | undefined>();
    typeOf(await run.step('look', ({ user }) => user)).is<string | undefined>();
    return id;
  }
  authorize(id: number, { user, context }: StepContext<{ role: string }>) {
    typeOf(user).is<string | undefined>();
    typeOf(context).is<{ role: string }>();
    return id;
  }
}
