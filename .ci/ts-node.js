// Given to `node --import`, so that tests, examples and benchmarks run from their TypeScript.
import { createRequire, register } from 'node:module';
import { compile } from './ts-node-compile.js';

register('./ts-node-hooks.js', import.meta.url);

createRequire(import.meta.url).extensions['.cts'] = (module, path) =>
  module._compile(compile(path), path);
