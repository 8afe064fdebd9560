import { createMock } from '@golevelup/ts-jest';
import { expect, jest, test } from '@jest/globals';
import { ReducerError } from 'service-pipe';
import { assertFailed, assertSucceeded } from 'service-pipe/testing';
import { Articles, NotFound, Repository } from './articles';
import { resolve } from './container';

test('an injected service gives its steps the context', async () => {
  const articles = resolve(Articles);
  expect(await articles.publish(1, 'ada')).toMatchObject({ value: { isPublished: true } });
  assertFailed(await articles.publish(1, 'bob'), { method: 'authorize', refusal: 'forbidden' });
});

test('a dry run skips a decorated step', async () => {
  const repository = new Repository();
  const save = jest.spyOn(repository, 'save');
  assertSucceeded(await new Articles(repository).publish(1, 'ada', true));
  expect(save).not.toHaveBeenCalled();
});

test("a mock's method is a step", async () => {
  const repository = createMock<Repository>({ find: async () => null });
  const outcome = await new Articles(repository).publish(7, 'ada');
  expect(outcome).toMatchObject({ error: expect.any(ReducerError.of(NotFound)) });
  expect(repository.find.mock.calls).toMatchObject([[7, { context: { user: 'ada' } }]]);
});
