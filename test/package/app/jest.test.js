/* global require, test, expect */
/* eslint-disable @typescript-eslint/no-require-imports */
const { readFileSync } = require('node:fs');
const { Pipe, ReducerError } = require('service-pipe');

test("wraps an error that Node makes outside Jest's realm", async () => {
  const failure = new Pipe().pipe('missing.txt', [async (path) => path, readFileSync]);
  await expect(failure).rejects.toBeInstanceOf(ReducerError.of(Error));
  await expect(failure).rejects.toThrow(/^ENOENT.*method: readFileSync/);
});
