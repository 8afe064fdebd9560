import { randomBytes, scrypt } from 'node:crypto';
import { Injectable } from '@nestjs/common';

const COST = { N: 2 ** 15, r: 8, p: 3, maxmem: 64 * 2 ** 20 };

@Injectable()
export class PasswordHasher {
  /** The result names its cost and salt, so that the cost can be raised without losing old hashes. */
  async hash({ password }: { password: string }): Promise<string> {
    const salt = randomBytes(16).toString('base64url');
    const key = await new Promise<Buffer>((resolve, reject) =>
      scrypt(password.normalize(), salt, 32, COST, (error, key) =>
        error ? reject(error) : resolve(key),
      ),
    );
    return ['scrypt', COST.N, COST.r, COST.p, salt, key.toString('base64url')].join('$');
  }
}
