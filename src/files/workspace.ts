import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { PipeFile } from './file.js';

/** Files carry their workspace, so that it reaches operations inside pipelines and other operations. */
const workspaceKey = Symbol.for('service-pipe.files.scope');

interface Claim {
  readonly fileName: string;
  /** A weak reference, because a file may hold all its bytes in memory. */
  readonly file: WeakRef<PipeFile>;
  attempts: number;
}

/** What the files of one run share: a temporary folder, and the names that they have taken. */
export class Workspace {
  isOver = false;
  #folder: Promise<string> | undefined;
  #spooled = 0;
  readonly #claims = new Map<unknown, Map<string, Claim>>();

  static of(file: PipeFile): Workspace | undefined {
    const workspace = Reflect.get(file, workspaceKey) as Workspace | undefined;
    return workspace?.isOver ? undefined : workspace;
  }

  admit(file: PipeFile): PipeFile {
    return Object.assign(file, { [workspaceKey]: this });
  }

  /**
   * Returns a path for a file that is removed when the run ends. Only the current user can enter
   * its folder.
   */
  async temporaryPath(): Promise<string> {
    this.#folder ??= mkdtemp(join(tmpdir(), 'service-pipe-')).catch((cause: unknown) => {
      this.#folder = undefined;
      throw cause;
    });
    return join(await this.#folder, String(this.#spooled++));
  }

  /**
   * Reserves a name in a place, or throws if another file has it. Returns a function that frees the
   * name.
   */
  claim(place: unknown, name: string, file: PipeFile): () => void {
    const claims = this.#claims.get(place) ?? new Map<string, Claim>();
    const claim = claims.get(name) ?? { fileName: file.name, file: new WeakRef(file), attempts: 0 };
    if (claim.file.deref() !== file) {
      throw new Error(`another file of this run is stored as ${JSON.stringify(claim.fileName)}`);
    }
    // A retry may begin while an attempt that timed out is still failing.
    claim.attempts++;
    this.#claims.set(place, claims.set(name, claim));
    return () => --claim.attempts === 0 && claims.delete(name);
  }

  async end(): Promise<void> {
    this.isOver = true;
    this.#claims.clear();
    // If the folder could not be created, the files that needed it have already failed with that
    // error.
    const folder = await this.#folder?.catch(() => undefined);
    if (folder) await rm(folder, { recursive: true, force: true, maxRetries: 2 });
  }
}
