import { Injectable } from '@nestjs/common';
import { Database } from '../database/database.js';
import type { NewUser, User } from './user.js';

@Injectable()
export class UsersRepository {
  constructor(private readonly db: Database) {}

  async create({ email, name, passwordHash }: NewUser): Promise<User> {
    const [user] = await this.db.sql<User>`
      insert into users (email, name, password_hash) values (${email}, ${name}, ${passwordHash})
      returning id, email, name`;
    return user;
  }
}
