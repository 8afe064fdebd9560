import { halt, Pipe, refuse } from 'service-pipe';
import { assertFailed, assertHalted, assertSucceeded, failEachStep } from 'service-pipe/testing';
import { typeOf } from '../expect.js';

const decide = (n: number) => (n > 1 ? n : n ? halt('cached' as const) : refuse({ code: 'zero' }));
const attempt = () => new Pipe().tryPipe(1, [decide]);

const succeeded = attempt();
assertSucceeded(succeeded);
typeOf(succeeded.value).is<number>();

const halted = attempt();
assertHalted(halted);
typeOf(halted.value).is<'cached'>();

const failed = attempt();
assertFailed(failed, { method: 'decide', error: TypeError, refusal: { code: 'zero' } });
typeOf(failed.refusal?.code).is<'zero' | undefined>();

assertFailed(attempt(), { refusal: { code: 'zer0' } }); // error: '"zer0"' is not assignable to type '"zero"'
assertFailed(attempt(), { error: new Error() }); // error: is not assignable to type 'Class
assertSucceeded(Promise.resolve(attempt())); // error: Promise<

const tried = failEachStep(({ interceptor, failing }) => {
  typeOf(failing).is<readonly string[] | undefined>();
  new Pipe().tryPipe(1, { through: [decide], config: { interceptors: [interceptor] } });
});
typeOf(tried).is<Promise<(readonly string[])[]>>();
