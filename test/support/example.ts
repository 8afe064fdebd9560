import { execFile } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { promisify } from 'node:util';

/** The environment for a child process, whose work is to stay out of the coverage. */
export const childEnv = (more?) => ({ ...process.env, NODE_V8_COVERAGE: '', ...more });

/** What `npm start` gives Node to run an example. ts-node sets off that warning on Node 22 and later. */
export const exampleArguments = (name, ...args) => [
  '--disable-warning=DEP0180',
  '--import',
  './.ci/ts-node.js',
  `examples/${name}/main.ts`,
  ...args,
];

/** Runs an example against the built package, and gives the lines it prints. */
export async function runExample(name, ...args) {
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    exampleArguments(name, ...args),
    { env: childEnv() },
  );
  if (stderr) throw new Error(`The example wrote to stderr: ${stderr}`);
  return stdout.trimEnd().split('\n');
}

/** The lines of code in some files, without imports, comments and empty lines. */
export const linesOf = (...paths) =>
  paths
    .flatMap((path) =>
      readFileSync(path, 'utf8')
        .replace(/^import [^;]*;/gm, '')
        .split('\n'),
    )
    .filter((line) => /^\s*[^\s/]/.test(line)).length;
