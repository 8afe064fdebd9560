import { createHash, randomBytes } from 'node:crypto';
import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { Session, User } from './user.js';

/** Only a token's hash is stored, so that a copy of the database signs nobody in. */
const hashOf = (token: string) => createHash('sha256').update(token).digest('hex');

@Injectable()
export class SessionsRepository {
  constructor(private readonly db: Database) {}

  async open(user: User): Promise<Session> {
    const token = randomBytes(32).toString('base64url');
    await this.db.sql`
      insert into sessions (token_hash, user_id) values (${hashOf(token)}, ${user.id})`;
    return { user, token };
  }

  async findUser(token: string): Promise<User | null> {
    const [user] = await this.db.sql<User>`
      select id, email, name from users join sessions on user_id = id
      where token_hash = ${hashOf(token)} and expires_at > now()`;
    return user ?? null;
  }
}
