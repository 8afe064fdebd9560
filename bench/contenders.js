// Each contender is `[imports, write]`. `write(list)` gives the source of an expression: the
// function that takes a subject through that list. A third item names a driver other than its group's.
const ours = `import { Pipe, PipeConfig, pipeline } from 'service-pipe';`;

const nested = ({ names }, wrap = '') =>
  names.reduce((inner, name) => `${wrap}${name}(${inner})`, 'subject');

const service =
  (prefix, field = '') =>
  (list) => `(() => {
  const service = new (class extends Pipe {
    ${field}
    ${list.declare(prefix)}
    run(subject) { return this.pipe(subject, { through: ${JSON.stringify(list.names)} }); }
  })();
  return (subject) => service.run(subject);
})()`;

const built = ({ names }) => `((built) => (subject) => built.run(subject))(pipeline([${names}]))`;

const STOP_ON = '(subject) => subject.total < 0';
const SETTINGS = `{ stopOn: ${STOP_ON}, errorHandlers: [console.error] }`;

export const SYNC = {
  'by hand': ['', (list) => `(subject) => ${nested(list)}`],
  lodash: [`import _ from 'lodash';`, ({ names }) => `_.flow(${names})`],
  remeda: [`import { pipe } from 'remeda';`, ({ names }) => `(subject) => pipe(subject, ${names})`],
  ramda: [`import { pipe } from 'ramda';`, ({ names }) => `pipe(${names})`],
  neverthrow: [
    `import { ok } from 'neverthrow';`,
    ({ names }) => `(subject) => ok(subject)${names.map((name) => `.map(${name})`).join('')}.value`,
  ],
  'Effect pipe': [
    `import { pipe } from 'effect/Function';`,
    ({ names }) => `(subject) => pipe(subject, ${names})`,
  ],
  'loop over functions': [
    `function loop(steps, subject) { for (const step of steps) subject = step(subject); return subject; }`,
    ({ names }) => `((steps) => (subject) => loop(steps, subject))([${names}])`,
  ],
  'loop over names': [
    `class Pipe { pipe(subject, { through }) { for (const name of through) subject = this[name](subject); return subject; } }`,
    service(''),
  ],
  'by hand, asking stopOn': [
    '',
    ({ names }) => `((stopOn) => (subject) => {
      ${names.map((name) => `if (stopOn(subject)) return subject; subject = ${name}(subject);`).join(' ')}
      return subject;
    })(${STOP_ON})`,
  ],
  'pipeline().run': [ours, built],
  'this.pipe': [ours, service('')],
  'this.pipe, PipeConfig': [ours, service('', `pipeConfig = new PipeConfig(${SETTINGS});`)],
  'this.pipe, plain config': [ours, service('', `pipeConfig = ${SETTINGS};`)],
};

export const NO_CODE_GENERATION = {
  'loop over functions': SYNC['loop over functions'],
  'loop over names': SYNC['loop over names'],
  'pipeline().run': SYNC['pipeline().run'],
  'this.pipe': SYNC['this.pipe'],
};

export const ASYNC = {
  'by hand': ['', (list) => `async (subject) => ${nested(list, 'await ')}`],
  'p-pipe': [`import pPipe from 'p-pipe';`, ({ names }) => `pPipe(${names})`],
  'koa-compose': [
    `import compose from 'koa-compose';`,
    ({ names }) => `((run) => async (subject) => {
      const context = { subject };
      await run(context);
      return context.subject;
    })(compose([${names.map((name) => `async (context, next) => { context.subject = await ${name}(context.subject); return next(); }`)}]))`,
  ],
  neverthrow: [
    `import { okAsync } from 'neverthrow';`,
    ({ names }) =>
      `async (subject) => (await okAsync(subject)${names.map((name) => `.map(${name})`).join('')}).value`,
  ],
  Effect: [
    `import * as Effect from 'effect/Effect';`,
    ({ names }) =>
      `(subject) => Effect.runPromise(Effect.succeed(subject).pipe(${names.map((name) => `Effect.flatMap((value) => Effect.promise(() => ${name}(value)))`)}))`,
  ],
  'pipeline().run': [ours, built],
  'this.pipe': [ours, service('async')],
  'this.pipe, with a signal': [
    `${ours} const { signal } = new AbortController();`,
    (list) =>
      service('async')(list).replace('this.pipe(subject, {', 'this.pipe(subject, { signal,'),
  ],
  'this.tryPipe': [
    ours,
    (list) => service('async')(list).replace('this.pipe(', 'this.tryPipe('),
    'outcome',
  ],
};

// These take many subjects at once. p-map's mapper awaits the same five steps by hand.
export const MANY = {
  'p-map': [
    `import pMap from 'p-map';`,
    (list) =>
      `(subjects) => pMap(subjects, async (subject) => ${nested(list, 'await ')}, { concurrency: 16 })`,
  ],
  pipeEach: [
    ours,
    (list) =>
      service('async')(list).replace(
        'this.pipe(subject, {',
        'this.pipeEach(subject, { concurrency: 16,',
      ),
  ],
};

// A sixth step throws, and the caller takes the total from the original error.
const THROWER = `function refuse({ total }) { throw Object.assign(new Error('refused'), { total }); }`;
const catching = (run) =>
  `((run) => (subject) => { try { run(subject); } catch (error) { return error.cause; } })(${run})`;

export const FAILING = {
  'by hand': [
    THROWER,
    (list) =>
      catching(`(subject) => {
        try { return refuse(${nested(list)}); } catch (cause) { throw new Error('refused', { cause }); }
      }`),
  ],
  'this.pipe': [
    ours + THROWER,
    (list) =>
      catching(service('', 'refuse = refuse;')({ ...list, names: [...list.names, 'refuse'] })),
  ],
};

// Three calls: a hook before, the whole list as the action, and a hook after.
const ACTION = (list) => `
  async before(subject) { this.seen = subject.total; }
  async execute(subject) { return ${nested(list)}; }
  async after(outcome, subject) { this.seen -= subject.total; }`;

export const OPERATION = {
  'by hand': [
    '',
    (list) => `((action) => async (subject) => {
      await action.before(subject);
      const value = await action.execute(subject);
      await action.after(value, subject);
      return value;
    })(new (class { ${ACTION(list)} })())`,
  ],
  Operation: [
    `import { Operation } from 'service-pipe';`,
    (list) =>
      `((action) => (subject) => action.run(subject))(new (class extends Operation { ${ACTION(list)} })())`,
  ],
};
