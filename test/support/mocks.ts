// The auto-mock libraries ask for `@jest/globals`, which only Jest's runner supplies.
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);

export const jest = require('jest-mock');

const id = require.resolve('@jest/globals');
require.cache[id] = { id, loaded: true, exports: { jest } };

export const { createMock } = require('@golevelup/ts-jest');
export const { mock, mockDeep } = require('jest-mock-extended');
