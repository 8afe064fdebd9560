import { execFileSync } from 'node:child_process';

/** Runs a module in a process of its own, where it can import this package and its peers. Gives the JSON that it prints. */
export function runModule(source, flags = []) {
  const input = source.replace(/'(service-pipe[^']*)'/g, (_, entry) =>
    JSON.stringify(import.meta.resolve(entry)),
  );
  const cwd = `${import.meta.dirname}/peers`;
  return JSON.parse(
    execFileSync(process.execPath, [...flags, '--input-type=module'], { input, cwd }),
  );
}
