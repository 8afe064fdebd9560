import { spawn } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { createInterface } from 'node:readline';

const MARK = '/*^*/';

/**
 * Asks tsserver, as an editor does, where the name after each mark in a file is defined.
 * Returns the file and the text that the editor would show.
 */
export async function definitionsIn(file) {
  const tsserver = resolve('node_modules/typescript/lib/tsserver.js');
  const server = spawn(process.execPath, [tsserver, '--disableAutomaticTypingAcquisition']);
  const output = createInterface({ input: server.stdout })[Symbol.asyncIterator]();
  const send = (command, args) =>
    server.stdin.write(
      `${JSON.stringify({ seq: 0, type: 'request', command, arguments: args })}\n`,
    );

  async function definitionAt(place) {
    send('definition', { file, ...place });
    for (;;) {
      const { value } = await output.next();
      const { command, body } = value.startsWith('{') ? JSON.parse(value) : {};
      if (command === 'definition') return body[0];
    }
  }

  try {
    send('compilerOptionsForInferredProjects', { options: { module: 'NodeNext' } });
    send('open', { file });
    const definitions = [];
    for (const place of marksIn(file)) {
      const { file, start, end } = await definitionAt(place);
      const text = linesOf(file)[start.line - 1].slice(start.offset - 1, end.offset - 1);
      definitions.push({ file, text });
    }
    return definitions;
  } finally {
    server.kill();
  }
}

const linesOf = (file) => readFileSync(file, 'utf8').split('\n');

/** tsserver counts lines and offsets from 1. */
const marksIn = (file) =>
  linesOf(file).flatMap((text, at) =>
    [...text.matchAll(/\/\*\^\*\//g)].map(({ index }) => ({
      line: at + 1,
      offset: index + MARK.length + 1,
    })),
  );
