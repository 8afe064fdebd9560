/* eslint-disable @typescript-eslint/no-explicit-any -- users need not install ssh2's types */
import {
  aBoolean,
  aDelay,
  aFunction,
  anything,
  aString,
  aTimeout,
  checkOptions,
  type Rule,
  type Rules,
} from '../common/check.js';
import { describe } from '../common/errors/describe.js';
import { PipeUsageError } from '../index.js';
import { fingerprints, type HostKeyOptions } from './host-key.js';

/** These options are passed to ssh2 unchanged. */
const PASSED_ON = [
  'agent',
  'agentForward',
  'algorithms',
  'authHandler',
  'debug',
  'forceIPv4',
  'forceIPv6',
  'ident',
  'keepaliveCountMax',
  'keepaliveInterval',
  'localAddress',
  'localHostname',
  'localPort',
  'localUsername',
  'sock',
  'strictVendor',
  'timeout',
  'tryKeyboard',
] as const;

/** How to connect to an SFTP server. The other options of ssh2's `connect` are accepted too. */
export interface SftpOptions
  extends HostKeyOptions, Partial<Readonly<Record<(typeof PASSED_ON)[number], any>>> {
  /** The server's host name or IP address. */
  readonly host: string;
  /** The server's port. Default: 22. */
  readonly port?: number | undefined;
  /** The account to log in as. */
  readonly username: string;
  /** The account's password. */
  readonly password?: string | undefined;
  /** The contents of a private key file, not its path. */
  readonly privateKey?: string | Buffer | undefined;
  /** The passphrase of an encrypted `privateKey`. */
  readonly passphrase?: string | Buffer | undefined;
  /**
   * How long the server may stay silent while a request is pending, in milliseconds. Default:
   * 30,000.
   */
  readonly idleTimeout?: number | undefined;
  /** How long connecting may take, in milliseconds. Default: `idleTimeout`. */
  readonly readyTimeout?: number | undefined;
}

const aPort: Rule = [
  'a port from 1 to 65535',
  (value) => Number.isInteger(value) && (value as number) > 0 && (value as number) < 65536,
];

const isText = (value: unknown): boolean => typeof value === 'string';
const aKey: Rule = ['a string or a Buffer', (value) => isText(value) || Buffer.isBuffer(value)];

/**
 * Checked separately, so that no error message shows their values. A host given as a URL may
 * contain a password.
 */
const PRIVATE = {
  host: ['a host name or an address', (value) => isText(value) && /^[^@/\s]+$/.test(String(value))],
  username: aString,
  password: aString,
  privateKey: aKey,
  passphrase: aKey,
} satisfies Record<string, Rule>;

const RULES = {
  ...Object.fromEntries([...Object.keys(PRIVATE), ...PASSED_ON].map((name) => [name, anything])),
  port: aPort,
  hostFingerprint: fingerprints,
  hostVerifier: aFunction,
  hostHash: aString,
  insecureAcceptAnyHostKey: aBoolean,
  idleTimeout: [`${aTimeout[0]}, but not 0`, (value) => value !== 0 && aTimeout[1](value)],
  readyTimeout: aDelay,
} satisfies Partial<Rules<SftpOptions>>;

/** Validates the connection options together with the caller's `own` options, and returns a copy. */
export function checkServer<Own>(
  owner: string,
  options: unknown,
  own: Rules<Own>,
): SftpOptions & Own {
  if (isText(options)) throw new PipeUsageError(`${owner} takes { host, … }; got a string.`);
  checkOptions<SftpOptions & Own>(owner, options, { ...own, ...RULES } as never);
  for (const [name, [allowed, test]] of Object.entries(PRIVATE)) {
    const value: unknown = Reflect.get(options, name);
    const isRequired = name === 'host' || name === 'username';
    if ((value !== undefined || isRequired) && !test(value)) {
      const got = isText(value) ? 'a string in another format' : describe(value);
      throw new PipeUsageError(`The option "${name}" of ${owner} must be ${allowed}; got ${got}.`);
    }
  }
  if (!(options.hostFingerprint ?? options.hostVerifier ?? options.insecureAcceptAnyHostKey)) {
    throw new PipeUsageError(
      `${owner} must be able to tell that it has reached the right server. Set "hostFingerprint" ` +
        'or "hostVerifier", or opt out with "insecureAcceptAnyHostKey: true".',
    );
  }
  return { ...options };
}

export const aRemotePath: Rule = [
  'a path on the server',
  (value) => isText(value) && /^[^\0]+$/.test(String(value)),
];
