// Given to `node --import`, so that tests, examples and benchmarks run from their TypeScript.
import { register } from 'node:module';

register('ts-node/esm', import.meta.url);
