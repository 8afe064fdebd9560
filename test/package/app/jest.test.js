/* global require, test, expect, jest */
/* eslint-disable @typescript-eslint/no-require-imports */
const { readFileSync } = require('node:fs');
const { Pipe, ReducerError, step } = require('service-pipe');

test("wraps an error that Node makes outside Jest's realm", async () => {
  const failure = new Pipe().pipe('missing.txt', [async (path) => path, readFileSync]);
  await expect(failure).rejects.toBeInstanceOf(ReducerError.of(Error));
  await expect(failure).rejects.toThrow(/^ENOENT.*method: readFileSync/);
});

test('runs a spy in place of a step, on fake timers', async () => {
  const { Shop } = require('./shop.cjs');
  const shop = new Shop();
  const spy = jest.spyOn(shop, 'charge').mockRejectedValueOnce(new Error()).mockResolvedValue(7);
  jest.useFakeTimers();
  const running = shop.pipe(1, [step('charge', { retry: { attempts: 2, delay: 60_000 } })]);
  await jest.advanceTimersByTimeAsync(60_000);
  await expect(running).resolves.toBe(7);
  expect(spy).toHaveBeenLastCalledWith(1, expect.objectContaining({ attempt: 2 }));
  jest.useRealTimers();
});

test('an auto-mocked service has a pipe that does nothing', () => {
  const { Shop } = jest.createMockFromModule('./shop.cjs');
  expect(new Shop().pipe(1, [String])).toBeUndefined();
});
