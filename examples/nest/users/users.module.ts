import { Module } from '@nestjs/common';
import { Mailer } from './mailer.js';
import { PasswordHasher } from './password-hasher.js';
import { SessionsRepository } from './sessions.repository.js';
import { UsersController } from './users.controller.js';
import { UsersRepository } from './users.repository.js';
import { UsersService } from './users.service.js';

@Module({
  controllers: [UsersController],
  providers: [UsersService, UsersRepository, SessionsRepository, PasswordHasher, Mailer],
  exports: [SessionsRepository],
})
export class UsersModule {}
