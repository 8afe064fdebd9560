// Errors about a file's path, on a disk or on a server.

/** Creates an error with a `code` like Node's own, which programs can branch on. */
export function codedError(code: string, message: string, options?: ErrorOptions): Error {
  return Object.assign(new Error(message, options), { code });
}

export function codeOf(thrown: unknown): unknown {
  return (thrown as { code?: unknown } | undefined)?.code;
}

/** Resolves to `undefined` if the request fails with one of these codes. */
export async function ignoring<Value>(
  codes: readonly unknown[],
  request: Promise<Value>,
): Promise<Value | undefined> {
  try {
    return await request;
  } catch (cause) {
    if (codes.includes(codeOf(cause))) return undefined;
    throw cause;
  }
}

export function nameTaken(path: string): Error {
  return codedError('EEXIST', `${JSON.stringify(path)} already exists, and "overwrite" is not set`);
}

/** The file that already has a name. Some servers omit the mode, or the file type within the mode. */
interface Occupant {
  readonly mode?: number | undefined;
}

const [TYPE, REGULAR_FILE, LINK] = [0o170000, 0o100000, 0o120000];

/**
 * Throws if the target may not be replaced. Otherwise returns the mode that the new file should
 * keep.
 */
export function checkTarget(
  path: string,
  occupant: Occupant | undefined,
  overwrite: boolean,
): number | undefined {
  if (occupant && !overwrite) throw nameTaken(path);
  if (!occupant?.mode) return undefined;
  const type = occupant.mode & TYPE;
  if (type === LINK) return undefined;
  if (type && type !== REGULAR_FILE)
    throw new Error(`${JSON.stringify(path)} is not a regular file`);
  return occupant.mode & 0o777;
}
