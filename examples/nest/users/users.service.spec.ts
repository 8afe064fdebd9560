import { createMock, type DeepMocked } from '@golevelup/ts-jest';
import { describe, expect, it } from '@jest/globals';
import { Test } from '@nestjs/testing';
import { ErrorReporter } from '../common/error-reporter.js';
import { Database } from '../database/database.js';
import { Mailer } from './mailer.js';
import { PasswordHasher } from './password-hasher.js';
import { SessionsRepository } from './sessions.repository.js';
import { SignUpDto } from './sign-up.dto.js';
import { UsersRepository } from './users.repository.js';
import { UsersService } from './users.service.js';

const user = { id: 'ada', email: 'ada@example.com', name: 'Ada' };
const session = { user, token: 'token' };
const form = Object.assign(new SignUpDto(), {
  email: user.email,
  name: user.name,
  password: 'correct horse',
});

async function setUp() {
  const module = await Test.createTestingModule({ providers: [UsersService] })
    .useMocker(() => createMock())
    .compile();
  const mockOf = <Type>(type: new (...args: never[]) => Type) =>
    module.get<Type, DeepMocked<Type>>(type);

  mockOf(Database).transaction.mockImplementation((work: () => Promise<unknown>) => work());
  mockOf(PasswordHasher).hash.mockResolvedValue('hashed');
  mockOf(UsersRepository).create.mockResolvedValue(user);
  mockOf(SessionsRepository).open.mockResolvedValue(session);
  return { service: module.get(UsersService), mockOf };
}

describe('UsersService', () => {
  it('stores the hash of the password, and welcomes the user', async () => {
    const { service, mockOf } = await setUp();
    await expect(service.signUp(form)).resolves.toBe(session);
    expect(mockOf(PasswordHasher).hash.mock.calls[0][0]).toBe(form);
    expect(mockOf(UsersRepository).create).toHaveBeenCalledWith(
      expect.objectContaining({ passwordHash: 'hashed' }),
    );
    expect(mockOf(Mailer).welcome).toHaveBeenCalledWith(session, expect.anything());
  });

  it('sends no mail if the user cannot be stored', async () => {
    const { service, mockOf } = await setUp();
    mockOf(SessionsRepository).open.mockRejectedValue(new Error('disk full'));
    await expect(service.signUp(form)).rejects.toMatchObject({ method: 'register' });
    expect(mockOf(Mailer).welcome).not.toHaveBeenCalled();
  });

  it('signs the user up although the mail fails, and reports the failure', async () => {
    const { service, mockOf } = await setUp();
    const fault = new Error('mailbox full');
    mockOf(Mailer).welcome.mockRejectedValue(fault);
    await expect(service.signUp(form)).resolves.toBe(session);
    expect(mockOf(ErrorReporter).report.mock.calls).toEqual([[fault, 'UsersService.welcome']]);
  });
});
