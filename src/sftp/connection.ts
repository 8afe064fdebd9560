import type { ConnectConfig, SFTPWrapper } from 'ssh2';
import { messageOf } from '../common/errors/thrown.js';
import { Cancellation } from '../common/timing/cancellation.js';
import { withinGrace } from '../common/timing/grace.js';
import { codedError, codeOf } from '../io/file-errors.js';
import { checkHostKey } from './host-key.js';
import type { SftpOptions } from './options.js';
import { ASSUMED_TRAITS, socketOf, traitsOf } from './ssh2-private.js';
import ssh2 from './ssh2.cjs';

const IDLE_TIMEOUT = 30_000;
const KEY_EXCHANGE_FAILED = 3;

type Reply<Value> = (error?: Error | null, value?: Value) => void;

/** Whether the server refused a request, as opposed to not answering it. */
export const isDenial = (thrown: unknown): boolean => typeof codeOf(thrown) === 'number';

/**
 * One SFTP session, from connecting until it is closed or lost. Every request is guaranteed to
 * settle, although ssh2 has no request timeout and never answers a request made after the channel
 * closed.
 */
export class Connection {
  /** Aborts when the connection ends. Its `reason` says why. */
  readonly life = new Cancellation();
  traits = ASSUMED_TRAITS;
  isReady = false;
  readonly #client = new ssh2.Client();
  readonly #ready: Promise<SFTPWrapper>;
  readonly #closed: Promise<void>;
  readonly #waiting = new Set<(reason: unknown) => void>();
  #watchdog: NodeJS.Timeout | undefined;

  constructor(readonly options: SftpOptions) {
    this.#closed = new Promise((resolve) => this.#client.on('close', resolve));
    const { readyTimeout } = options;
    const limit = readyTimeout === undefined ? 'idleTimeout' : 'readyTimeout';
    this.#ready = this.#await((reply) => this.#connect(reply), limit);
    this.#ready.catch(() => undefined); // Each request gets this error.
  }

  /** Makes a request. If the server refuses it, the error's `code` is the SFTP status, a number. */
  async ask<Value = void>(send: (sftp: SFTPWrapper, reply: Reply<Value>) => void): Promise<Value> {
    const sftp = await this.#ready;
    this.#gather();
    return this.#await((reply) => send(sftp, reply), 'idleTimeout');
  }

  /** Sends the requests of one tick in a single write to the socket. */
  #gather(): void {
    const socket = socketOf(this.#client);
    if (socket?.writableCorked !== 0) return;
    socket.cork();
    process.nextTick(() => socket.uncork());
  }

  /** Disconnects, and waits for the socket to close. Pending requests fail with `reason`. */
  async close(reason: unknown = new Error('the SFTP connection is closed')): Promise<void> {
    if (this.life.aborted) return;
    const canPart = this.isReady && this.#waiting.size === 0;
    const socket = socketOf(this.#client);
    this.#end(reason);
    if (canPart) this.#client.end();
    else this.#client.destroy();
    await withinGrace(this.#closed);
    socket?.destroy(); // After `end`, ssh2's own `destroy` does nothing.
  }

  #connect(reply: Reply<SFTPWrapper>): void {
    const client = this.#client;
    const lose = (cause: unknown): void => this.#lose(cause);
    const closed = (): void => lose(codedError('ECONNRESET', 'the server closed the connection'));
    const onSession: Reply<SFTPWrapper> = (error, sftp) => {
      if (!sftp) {
        lose(error);
        return;
      }
      sftp.on('error', lose).on('end', closed);
      try {
        this.traits = traitsOf(client, sftp);
        this.isReady = true;
        reply(undefined, sftp);
      } catch (cause) {
        lose(cause);
      }
    };
    client.on('end', closed).on('close', closed);
    // If we closed during the DNS lookup, there was no socket to destroy yet.
    client.on('connect', () => this.life.aborted && client.destroy());
    const expired = (): void => this.#refuse('has expired');
    client.on('change password', expired);
    client.on('keyboard-interactive', (_name, _instructions, _language, prompts, answer) => {
      if (prompts.some(({ prompt }) => /\bnew\b.*password/i.test(prompt))) expired();
      else answer(prompts.map(() => this.options.password ?? ''));
    });
    client.on('ready', () => this.life.aborted || client.setNoDelay(true).sftp(onSession));
    // After an error of the SSH agent, ssh2 tries the next authentication method.
    client.on('error', (error) => error.level === 'agent' || this.#onError(error));
    let accepted: Buffer | undefined;
    const hostVerifier = (key: Buffer, verify: (isTrusted: boolean) => void): void => {
      // ssh2 asks again at each rekey, where an asynchronous answer corrupts the connection.
      if (accepted?.equals(key)) {
        verify(true);
        return;
      }
      checkHostKey(key, this.options)
        .then(() => {
          accepted = Buffer.from(key);
          if (!this.life.aborted) verify(true);
        })
        .catch(lose);
    };
    try {
      client.connect({
        ...this.options,
        hostVerifier,
        hostHash: undefined,
        readyTimeout: 0,
      } as unknown as ConnectConfig);
    } catch (cause) {
      lose(cause);
    }
  }

  #onError(error: Error & { level?: string }): void {
    // A DISCONNECT has its reason as a numeric `code`.
    const isDisconnect = typeof codeOf(error) === 'number' && codeOf(error) !== KEY_EXCHANGE_FAILED;
    const isOfLogin = isDisconnect && !this.isReady && /auth/i.test(error.message);
    if (isOfLogin || error.level === 'client-authentication') this.#refuse('was refused');
    else if (error.level === 'client-timeout') this.#lose(error, 'ETIMEDOUT');
    else this.#lose(error, isDisconnect ? 'ECONNRESET' : 'EPROTO');
  }

  #refuse(why: string): void {
    const whose = `the password or key of ${JSON.stringify(this.options.username)}`;
    this.#lose(codedError('EAUTH', `authentication failed: ${whose} ${why}`));
  }

  #await<Value>(
    send: (reply: Reply<Value>) => void,
    limit: 'idleTimeout' | 'readyTimeout',
  ): Promise<Value> {
    return new Promise((resolve, reject) => {
      this.life.throwIfAborted();
      const reply: Reply<Value> = (error, value) => {
        // An error without a status is ssh2's own: the channel is gone.
        if (error && !isDenial(error)) this.#lose(error, 'ECONNRESET');
        this.#settle(reject);
        if (error) reject(error);
        else resolve(value as Value);
      };
      this.#waiting.add(reject);
      this.#watch(limit);
      try {
        send(reply);
      } catch (thrown) {
        this.#settle(reject);
        throw thrown;
      }
    });
  }

  /**
   * Any answer restarts the watchdog, because on a slow line a request may wait long behind other
   * requests.
   */
  #settle(waiter: (reason: unknown) => void): void {
    this.#waiting.delete(waiter);
    if (this.#waiting.size > 0) return void this.#watchdog?.refresh();
    clearTimeout(this.#watchdog);
    this.#watchdog = undefined;
  }

  #watch(limit: 'idleTimeout' | 'readyTimeout'): void {
    const time = this.options[limit] ?? IDLE_TIMEOUT;
    if (time === Infinity || time === 0) return;
    this.#watchdog ??= setTimeout(() => {
      this.#lose(codedError('ETIMEDOUT', `it gave no answer within the "${limit}" of ${time} ms`));
    }, time);
  }

  #lose(cause: unknown, fallbackCode = 'EPROTO'): void {
    if (this.life.aborted) return;
    const { host, port = 22 } = this.options;
    const what = this.isReady ? 'lost the connection to' : 'could not connect to';
    const code = codeOf(cause);
    const message = `${what} the SFTP server ${host}:${port}: ${messageOf(cause)}`;
    this.#end(codedError(typeof code === 'string' ? code : fallbackCode, message, { cause }));
    this.#client.destroy();
  }

  #end(reason: unknown): void {
    clearTimeout(this.#watchdog);
    this.life.abort(reason);
    for (const reject of this.#waiting) reject(reason);
    this.#waiting.clear();
  }
}
