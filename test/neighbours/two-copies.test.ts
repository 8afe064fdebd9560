import { createRequire } from 'node:module';
import { writeFileSync } from 'node:fs';
import { expect } from 'chai';
import { build } from 'esbuild';
import { useFolder } from '../support/folder.js';
import { rejectionOf, throwing, thrownBy } from '../support/helpers.js';

describe('the two copies in a bundle that both imports and requires the package', () => {
  const folder = useFolder();
  let a, b;
  beforeEach(async () => {
    const entries = ['', '/stream', '/trace', '/files'].map((entry) => `'service-pipe${entry}'`);
    const contents = `${entries.map((entry, n) => `import * as m${n} from ${entry};`).join('')}
      export const a = { ${entries.map((_entry, n) => `...m${n}`)} };
      export const b = { ${entries.map((entry) => `...require(${entry})`)} };`;
    const stdin = { contents, resolveDir: process.cwd() };
    const { outputFiles } = await build({ stdin, bundle: true, platform: 'node', write: false });
    writeFileSync(folder.at('bundle.cjs'), outputFiles[0].text);
    ({ a, b } = createRequire(import.meta.url)(folder.at('bundle.cjs')));
    expect(a.Pipe).not.to.equal(b.Pipe);
  });

  it("know each other's halts, also once a list is hot", async () => {
    const service = new a.Pipe();
    for (const first of [() => b.halt('early'), async () => b.halt('early')]) {
      const through = [first, throwing('ran')];
      for (let call = 0; call < 1500; call++)
        expect(await service.pipe(1, through)).to.equal('early');
    }
  });

  it("run each other's steps, with one rollback, config and trace", async () => {
    const undone = [];
    const undoable = ({ step }, name) =>
      step((n) => n, { name, timeout: 1000, rollback: () => undone.push(name) });
    const trace = b.createTrace();
    const through = [
      undoable(a, 'first'),
      b.around(async (_n, next) => next()),
      b.pipeline([undoable(a, 'second'), undoable(b, 'third')]),
      b.Operation.compose([a.tap(String, { skipOn: true }), b.lazy(() => throwing('no'))]),
    ];
    const config = new b.PipeConfig({ errorNamespace: 'B', interceptors: [trace.interceptor] });
    const error = await rejectionOf(new a.Pipe().pipe(1, { through, config }));
    expect([error.name, error.path]).to.deep.equal([
      'B.ReducerError',
      ['ComposedOperation', 'explode'],
    ]);
    expect(undone).to.deep.equal(['third', 'second', 'first']);
    expect(trace.records.find(({ name }) => name === 'String').status).to.equal('skipped');
  });

  it("know each other's errors", () => {
    const inner = (n) => new b.Pipe().pipe(n, [() => b.fail('no')]);
    const error = thrownBy(() => new a.Pipe().pipe(1, [inner]));
    expect(error.path).to.deep.equal(['inner', 'anonymous']);
    for (const copy of [a, b]) {
      for (const type of [
        copy.PipeError,
        copy.ReducerError.of(copy.OperationError),
        copy.ReducerError.of(Error),
      ])
        expect(error).to.be.instanceOf(type);
      for (const type of [
        copy.HandlerError,
        copy.ReducerError.of(TypeError),
        class extends copy.ReducerError {},
      ])
        expect(error).not.to.be.instanceOf(type);
    }
    const mistake = (n) => new b.Pipe().pipe(n, ['nope']);
    expect(thrownBy(() => new a.Pipe().tryPipe(1, [mistake]))).to.be.instanceOf(a.PipeUsageError);
  });

  it("hand each other a call's context", async () => {
    const seen = [];
    const see = (n, { context }) => (seen.push(context), n);
    const within = (n, run) => new a.Pipe().pipe(n, { through: [b.step(see)], within: run });
    const through = [b.step(see), b.Operation.compose([a.step(see)]), b.flow(within)];
    await new a.Pipe().pipe(1, { through, context: 'ada' });
    expect(seen).to.deep.equal(['ada', 'ada', 'ada']);
  });

  it('share the handler for unhandled errors', () => {
    const taken = [];
    const through = [b.step(String, { rollback: throwing('lost') }), throwing('no')];
    a.setUnhandledErrorHandler((error) => taken.push(a.originalError(error)));
    try {
      new b.Pipe().pipe(1, { through, config: { raiseOnError: false } });
    } finally {
      b.setUnhandledErrorHandler(undefined);
    }
    expect(taken).to.deep.equal(['lost']);
  });

  it("read each other's streams, and name the stage that failed once", async () => {
    const through = [b.map(throwing('no')), a.map(String), b.map(Number), a.toArray()];
    const error = await rejectionOf(new a.Pipe().pipe([1], through));
    expect(error.path).to.deep.equal(['toArray', 'explode']);
  });
});
