import { existsSync } from 'node:fs';
import { fileURLToPath, URL } from 'node:url';
import { compile } from './ts-node-compile.js';

/** Our TypeScript files import each other by the names that they have once compiled. */
export function resolve(specifier, context, next) {
  const { parentURL } = context;
  if (!specifier.startsWith('.') || !parentURL || parentURL.includes('/node_modules/'))
    return next(specifier, context);
  const source = specifier.replace(/\.(c?)js$/, '.$1ts');
  return next(existsSync(new URL(source, parentURL)) ? source : specifier, context);
}

export function load(url, context, next) {
  if (!/\.c?ts$/.test(url)) return next(url, context);
  const source = compile(fileURLToPath(url));
  // `require` loads a CommonJS file, and finds it in the cache. So ts-node stays in this thread,
  // away from the program, whose stack traces it would take over.
  return url.endsWith('.cts')
    ? { format: 'commonjs', shortCircuit: true }
    : { format: 'module', source, shortCircuit: true };
}
