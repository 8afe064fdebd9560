import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';

/** A file's lines, however it was saved. One that is not valid text is given as `undefined`. */
export async function readLines(path: string | URL): Promise<(string | undefined)[]> {
  const bytes = await readFile(path);
  const mark = bytes.toString('hex', 0, 2);
  if (mark === 'fffe' || mark === 'feff') {
    return split(new TextDecoder(mark === 'fffe' ? 'utf-16le' : 'utf-16be').decode(bytes));
  }
  // Line by line, so that one bad byte costs one line. Latin-1 keeps every byte as it is.
  return split(bytes.toString('latin1')).map((line) => decodeUtf8(Buffer.from(line, 'latin1')));
}

function split(text: string): string[] {
  return text.split(/\r\n|\r|\n/);
}

function decodeUtf8(bytes: Buffer): string | undefined {
  return isUtf8(bytes) && !bytes.includes(0) ? new TextDecoder().decode(bytes) : undefined;
}
