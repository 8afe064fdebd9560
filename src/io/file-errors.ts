// What can be wrong with a file's place, on a disk or on a server.

/** An error with a `code` in the manner of Node's own, for programs to branch on. */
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

/** What is under a name already. Some servers leave out the mode, or the type in it. */
interface Occupant {
  readonly mode?: number | undefined;
}

const [TYPE, REGULAR_FILE, LINK] = [0o170000, 0o100000, 0o120000];

/** Refuses a target that may not be replaced. Gives the mode that its replacement is to keep. */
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
