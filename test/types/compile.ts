import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { resolve } from 'node:path';
import { childEnv } from '../support/example.js';

export const COMPILERS = { '5.4': 'typescript-5.4', '6.0': 'typescript', '7': 'typescript-7' };

/** Runs a compiler over a project, and gives its errors as `{ file, line, message }`. */
export async function compile(compiler, project, ...flags) {
  const tsc = resolve('node_modules', compiler, 'bin/tsc');
  const args = [tsc, '--project', project, '--pretty', 'false', ...flags];
  const { failure, stdout } = await new Promise((done) =>
    execFile(process.execPath, args, { env: childEnv() }, (failure, stdout) =>
      done({ failure, stdout }),
    ),
  );
  const errors = stdout
    .split(/\n(?=\S)/)
    .filter((text) => text.trim())
    .map((text) => {
      const [, file, line, message = text] = /^(.+?)\((\d+),\d+\): (.*)$/s.exec(text) ?? [];
      return { file: file && resolve(file), line: Number(line), message };
    });
  if (failure && errors.length === 0) throw failure;
  return errors;
}

/** How a file's errors differ from its `// error: <part of the message>` comments. */
export function surprises(file, errors, reach = Infinity) {
  const own = errors.filter((error) => error.file === file);
  return readFileSync(file, 'utf8')
    .split('\n')
    .flatMap((source, index) => {
      const wanted = /\/\/ error: (.+)$/.exec(source)?.[1];
      const got = own
        .filter(({ line }) => line === index + 1)
        .map(({ message }) => message.slice(0, reach));
      const isRight = wanted ? got.length === 1 && got[0].includes(wanted) : got.length === 0;
      return isRight ? [] : [`${index + 1}: ${source.trim()} → ${got.join('; ') || 'no error'}`];
    });
}
