// Sends four requests to the controller: one for each of its answers.
import { signupController } from './controller.js';
import { type Mailer, Signup, type User, type Users } from './signup.js';

const byEmail = new Map<string, User>();
const users: Users = {
  find: async (email) => byEmail.get(email),
  async create(application) {
    const user = { id: byEmail.size + 1, ...application };
    byEmail.set(user.email, user);
    return user;
  },
  remove: async ({ email }) => void byEmail.delete(email),
};
const mailer: Mailer = { welcome: async ({ email }) => console.log(`welcomed ${email}`) };
const signup = new Signup(users, mailer);

for (const body of [
  { email: ' Member@Example.com ' },
  { email: 'member@example.com', plan: 'team' },
  { email: 'member', plan: 'gold' },
  { email: 'member@mail.invalid' },
]) {
  const [status, answer] = await signupController(signup, body);
  console.log(status, JSON.stringify(answer));
}
