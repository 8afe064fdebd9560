import {
  type CanActivate,
  createParamDecorator,
  type ExecutionContext,
  Injectable,
  UnauthorizedException,
} from '@nestjs/common';
import type { Request } from 'express';
import { SessionsRepository } from './sessions.repository.js';
import type { User } from './user.js';

const requestOf = (context: ExecutionContext) =>
  context.switchToHttp().getRequest<Request & { user?: User }>();

@Injectable()
export class AuthGuard implements CanActivate {
  constructor(private readonly sessions: SessionsRepository) {}

  async canActivate(context: ExecutionContext) {
    const request = requestOf(context);
    const token = /^Bearer (\S+)$/i.exec(request.headers.authorization ?? '')?.[1];
    const user = token && (await this.sessions.findUser(token));
    if (!user) throw new UnauthorizedException();
    request.user = user;
    return true;
  }
}

/** The user whom `AuthGuard` has let in. */
export const CurrentUser = createParamDecorator((_data, context) => requestOf(context).user);
