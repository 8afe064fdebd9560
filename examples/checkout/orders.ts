interface Entry {
  /** Where the order is in its file. */
  readonly place: string;
  /** There is none for a line that is not valid text. */
  readonly body: string | undefined;
}

/** The orders of a file: one on each line, a JSON array of them, or JSON that is spread over lines. */
export function ordersIn(lines: readonly (string | undefined)[]): Entry[] {
  const entries = lines
    .map((body, index) => ({ place: `line ${index + 1}`, body }))
    .filter(({ body }) => body?.trim() !== '');
  const first = entries[0]?.body?.trim() ?? '';
  if (!first.startsWith('[') && first !== '{') return entries;

  const unreadable = entries.find(({ body }) => body === undefined);
  if (unreadable) throw new Error(`${unreadable.place} is not UTF-8 text; save the file as UTF-8`);
  // Objects that follow each other are read as a list too.
  const text = lines.join('\n');
  const list = first === '{' ? `[${text.replace(/^\}(?=\s*\{)/gm, '},')}]` : text;
  try {
    const orders = JSON.parse(list) as unknown[];
    return orders.map((order, index) => ({
      place: `order ${index + 1}`,
      body: JSON.stringify(order),
    }));
  } catch (cause) {
    const { message } = cause as Error;
    const position = /at position (\d+)/.exec(message)?.[1];
    const where = position ? `, at line ${list.slice(0, Number(position)).split('\n').length}` : '';
    throw new Error(`it begins as one JSON document, but is not valid${where}: ${message}`, {
      cause,
    });
  }
}
