import { createRequire } from 'node:module';
import * as imported from 'service-pipe';

const required = createRequire(import.meta.url)('service-pipe');
const different = Object.keys(imported).filter((name) => imported[name] !== required[name]);
for (const entry of ['stream', 'io', 'files', 'trace', 'bullmq', 'durable', 'testing'].map(
  (name) => `service-pipe/${name}`,
)) {
  const names = Object.entries(await import(entry));
  const other = createRequire(import.meta.url)(entry);
  different.push(...names.filter(([name, value]) => value !== other[name]));
}
const result = new required.Pipe().pipe(1, [(n) => n + 1, (n) => n * 2]);
console.log(JSON.stringify({ result, different }));
