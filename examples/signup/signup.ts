import { fail, halt, Operation } from 'service-pipe';
import { z } from 'zod';

const application = z.object({
  email: z.string().trim().toLowerCase().pipe(z.email()),
  plan: z.enum(['free', 'team']).default('free'),
});

type Application = z.output<typeof application>;

export interface User extends Application {
  readonly id: number;
}

export interface Users {
  find(email: string): Promise<User | undefined>;
  create(application: Application): Promise<User>;
  remove(user: User): Promise<void>;
}

export interface Mailer {
  welcome(user: User): Promise<void>;
}

export class Signup extends Operation<Application, User> {
  override input = application;

  constructor(
    private readonly users: Users,
    private readonly mailer: Mailer,
  ) {
    super();
  }

  override async before({ email }: Application) {
    if (email.endsWith('.invalid')) fail('that address cannot receive mail');
    const user = await this.users.find(email);
    return user && halt(user, 'already signed up');
  }

  execute(application: Application) {
    return this.users.create(application);
  }

  override succeeded(user: User) {
    return this.mailer.welcome(user);
  }

  override rollback(user: User) {
    return this.users.remove(user);
  }
}
