import { execFileSync } from 'node:child_process';
import { createRequire } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';

/**
 * Runs a module in a process of its own, where it can import its peers and the build of this package
 * in `root`. Gives the JSON that it prints.
 */
export function runModule(source, flags = [], root = join(import.meta.dirname, '..')) {
  const { resolve } = createRequire(join(root, 'package.json'));
  const input = source.replace(/'(service-pipe[^']*)'/g, (_, entry) =>
    JSON.stringify(pathToFileURL(resolve(entry))),
  );
  const cwd = `${import.meta.dirname}/peers`;
  return JSON.parse(
    execFileSync(process.execPath, [...flags, '--input-type=module'], { input, cwd }),
  );
}
