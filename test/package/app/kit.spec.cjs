/* global require */
/* eslint-disable @typescript-eslint/no-require-imports */
require('./kit.cjs')(globalThis.it ?? require('node:test').test);
