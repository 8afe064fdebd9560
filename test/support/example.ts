import { execFile } from 'node:child_process';
import { promisify } from 'node:util';

/** Runs an example as `npm start` does, against the built package, and gives the lines it prints. */
export async function runExample(name, ...args) {
  const { stdout, stderr } = await promisify(execFile)(
    process.execPath,
    // ts-node sets off that warning on Node 22 and later.
    [
      '--disable-warning=DEP0180',
      '--import',
      './.ci/ts-node.js',
      `examples/${name}/main.ts`,
      ...args,
    ],
    { env: { ...process.env, NODE_V8_COVERAGE: '' } },
  );
  if (stderr) throw new Error(`The example wrote to stderr: ${stderr}`);
  return stdout.trimEnd().split('\n');
}
