const MAX_BYTES = 255;

/** Windows treats these names as a drive, a stream or a device, or silently shortens them. */
const NOT_ON_WINDOWS = /:|[. ]$|^(con|prn|aux|nul|com\d|lpt\d) *(\.|$)/i;

/** Throws for a name that a directory cannot hold unchanged, or that would escape the directory. */
export function checkName(name: string, isOnWindows = false): void {
  const fault = faultOf(name, isOnWindows);
  if (!fault) return;
  const shown = name.length > MAX_BYTES ? `${name.slice(0, 40)}…` : name;
  throw new RangeError(`the name ${JSON.stringify(shown)} is refused: ${fault}`);
}

function faultOf(name: string, isOnWindows: boolean): string | undefined {
  if (name === '') return 'it is empty. Give the file a name with { name, source } or rename()';
  if (/[/\\]|^\.\.?$/.test(name)) return 'it is a path, and not the name of one file';
  if (name.includes('\0')) return 'it contains a NUL';
  if (/\p{Surrogate}/u.test(name)) return 'it is not well-formed Unicode';
  if (Buffer.byteLength(name) > MAX_BYTES) return `it is longer than ${MAX_BYTES} bytes`;
  if (isOnWindows && NOT_ON_WINDOWS.test(name)) return 'it has a special meaning on Windows';
  return undefined;
}

/**
 * Normalizes case and accents, because macOS and Windows treat names that differ only in those as
 * equal.
 */
export function foldName(name: string): string {
  return name.normalize().toLowerCase();
}
