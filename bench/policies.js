// The list of the guide to policies: five asynchronous steps with a signal, and a retry and a rollback
// on the third. Contenders are as in contenders.js.
import { readFileSync } from 'node:fs';
import { transformSync } from 'esbuild';

const SHARED = `const { signal } = new AbortController(); async function refund() {}`;
const TIMEOUT = 2000;

/** Defines `watch`, which the package does not export. */
const WATCH = transformSync(readFileSync('src/common/timing/watched.ts'), { loader: 'ts' }).code;

const importing = (names) => `import { ${names} } from 'service-pipe'; ${SHARED}`;
const ours = importing('Pipe, pipeline, step');
const withFlows = importing('flow, Pipe, refuse');

/** A service with the list's steps as methods, and these `members`, of which `run` is called. */
const service = (
  list,
  members,
) => `((service) => (subject) => service.run(subject))(new (class extends Pipe {
  ${list.declare('async')}
  async refund() {}
  ${members}
})())`;

/** The list by hand, where `charge` is the source of the third step's call. */
const awaits = ({ names: [a, b, , d, e] }, charge) => `async (subject) => {
  ${[a, b].map((name) => `signal.throwIfAborted(); subject = await ${name}(subject);`).join('\n')}
  let receipt;
  ${charge}
  try {
    signal.throwIfAborted(); subject = await ${d}(receipt);
    signal.throwIfAborted(); return await ${e}(subject);
  } catch (error) { await refund(receipt); throw error; }
}`;

const retried = (call) => `for (let attempt = 1; ; attempt++) {
  signal.throwIfAborted();
  try { receipt = await ${call}; break; } catch (error) { if (attempt === 3) throw error; }
}`;

// The least that any library must do, without a retry, a rollback or a check of anything.
const FLOORS = {
  'floor: a shared loop': [
    `${SHARED} class Pipe {
      async pipe(subject, names) {
        for (const name of names) { signal.throwIfAborted(); subject = await this[name](subject); }
        return subject;
      }
    }`,
    (list) =>
      service(list, `run(subject) { return this.pipe(subject, ${JSON.stringify(list.names)}); }`),
  ],
  'floor: a flow': flowFloor(''),
  'floor: a flow and its signal': flowFloor('{ signal }'),
};

/**
 * A flow must learn when each step ends, and whether its promise was awaited. The flow and its steps
 * each get a context, whose `signal` is made when it is read and survives a spread.
 */
function flowFloor(context) {
  return [
    `${SHARED} ${WATCH}
     const owner = { noteAwaited() {} }; let running = 0;
     const SIGNAL = { enumerable: true, get() { return this.read(); } };
     class Pipe {
       async pipe(subject) {
         let controller;
         const abort = () => controller.abort();
         const read = () => (controller ??= (signal.addEventListener('abort', abort), new AbortController())).signal;
         const context = Object.defineProperty({ read }, 'signal', SIGNAL);
         const step = (name, work) => (running++, watch(work(context).then((value) => (running--, value)), owner));
         const result = await this.complete(subject, Object.defineProperty({ read, step }, 'signal', SIGNAL));
         if (controller) signal.removeEventListener('abort', abort);
         return result;
       }
     }`,
    (list) =>
      service(
        list,
        `run(subject) { return this.pipe(subject); }
         async complete(subject, run) {
           ${list.names.map((name, at) => `subject = await run.step('${name}', (${at === 2 ? context : ''}) => this.${name}(subject));`).join('\n')}
           return subject;
         }`,
      ),
  ];
}

const hosting = (list, through) =>
  service(
    list,
    `steps = pipeline(${through}, { host: this }); run(subject) { return this.steps.run(subject, { signal }); }`,
  );

// The difference between these two is the most that a lane for lists with policies could save.
const WITHOUT_POLICIES = {
  'no policies, on a lane': [ours, (list) => hosting(list, JSON.stringify(list.names))],
  'no policies, in the reducer': [
    `${importing('disableCodeGeneration, Pipe, pipeline')} disableCodeGeneration();`,
    (list) => hosting(list, JSON.stringify(list.names)),
  ],
};

export function withPolicies(hasTimeout) {
  const timeout = hasTimeout ? `timeout: ${TIMEOUT}, ` : '';
  const through = ({ names }) =>
    `[${names.map((name, at) => (at === 2 ? `step('${name}', { ${timeout}retry: 3, rollback: 'refund' })` : `'${name}'`))}]`;
  const asFlow = (context) => (list) =>
    service(
      list,
      `run(subject) { return this.pipe(subject, { through: [flow('complete')], signal }); }
       async complete(subject, run) {
         ${list.names
           .map((name, at) =>
             at === 2
               ? `subject = await run.step('${name}', (${context}) => this.${name}(subject, ${context}), { ${timeout}retry: 3, rollback: (receipt) => this.refund(receipt) });`
               : `subject = await run.step('${name}', () => this.${name}(subject));`,
           )
           .join('\n')}
         return subject;
       }`,
    );
  return {
    'by hand': [
      `${SHARED}
       const inTime = (work) => new Promise((resolve, reject) => {
         const timer = setTimeout(() => reject(new Error('timed out')), ${TIMEOUT});
         work.then((value) => (clearTimeout(timer), resolve(value)), (error) => (clearTimeout(timer), reject(error)));
       });`,
      (list) =>
        awaits(
          list,
          retried(`${hasTimeout ? 'inTime' : ''}(${list.names[2]}(subject, { signal, attempt }))`),
        ),
    ],
    cockatiel: [
      `import { handleAll, retry, timeout, TimeoutStrategy, wrap } from 'cockatiel'; ${SHARED}
       const again = retry(handleAll, { maxAttempts: 2 });
       const policy = ${hasTimeout ? `wrap(again, timeout(${TIMEOUT}, TimeoutStrategy.Aggressive))` : 'again'};`,
      (list) =>
        awaits(
          list,
          `receipt = await policy.execute((context) => ${list.names[2]}(subject, context), signal);`,
        ),
    ],
    Effect: [
      `import * as Effect from 'effect/Effect'; ${SHARED}`,
      ({ names: [a, b, c, d, e] }) => {
        const then = (name) => `Effect.flatMap((value) => Effect.tryPromise(() => ${name}(value)))`;
        return `(subject) => Effect.runPromise(Effect.succeed(subject).pipe(${then(a)}, ${then(b)},
          Effect.flatMap((value) => Effect.tryPromise(() => ${c}(value)).pipe(${hasTimeout ? `Effect.timeout(${TIMEOUT}),` : ''} Effect.retry({ times: 2 }))),
          Effect.flatMap((receipt) => Effect.succeed(receipt).pipe(${then(d)}, ${then(e)}, Effect.onError(() => Effect.promise(() => refund(receipt))))),
        ), { signal })`;
      },
    ],
    ...(!hasTimeout && { ...FLOORS, ...WITHOUT_POLICIES }),
    'step() at the call': [
      ours,
      (list) =>
        service(
          list,
          `run(subject) { return this.pipe(subject, { through: ${through(list)}, signal }); }`,
        ),
    ],
    'a pipeline with a host': [ours, (list) => hosting(list, through(list))],
    'a flow': [withFlows, asFlow('')],
    'a flow, reading its signal': [withFlows, asFlow('{ signal }')],
  };
}

// A sixth step may refuse, and does so for all subjects or for none. Its reason has the total.
const deciding = (isRefused, call) => (list) => {
  return `((service) => async (subject) => { const outcome = await service.run(subject); return outcome.refusal ?? outcome.value; })(
    new (class extends Pipe {
      isRefused = ${isRefused};
      ${list.declare('async')}
      async decide(subject) { return this.isRefused ? refuse({ code: 'late', total: subject.total }) : subject; }
      ${call([...list.names, 'decide'])}
    })())`;
};

const inList = (names) =>
  `run(subject) { return this.tryPipe(subject, { through: ${JSON.stringify(names)} }); }`;
const inFlow = (
  names,
) => `run(subject) { return this.tryPipe(subject, { through: [flow('complete')] }); }
  async complete(subject, run) {
    ${names
      .slice(0, -1)
      .map((name) => `subject = await run.step('${name}', () => this.${name}(subject));`)
      .join('\n')}
    return this.decide(subject);
  }`;

const neverthrow = (isRefused) => [
  `import { err, ok, okAsync } from 'neverthrow';`,
  ({ names }) => `async (subject) => {
    const result = await okAsync(subject)${names.map((name) => `.map(${name})`).join('')}
      .andThen((subject) => (${isRefused} ? err({ code: 'late', total: subject.total }) : ok(subject)));
    return result.error ?? result.value;
  }`,
];

export const REFUSING = {
  'neverthrow, ok': neverthrow(false),
  'neverthrow, err': neverthrow(true),
  'a list, succeeding': [withFlows, deciding(false, inList)],
  'a list, refusing': [withFlows, deciding(true, inList)],
  'a flow, succeeding': [withFlows, deciding(false, inFlow)],
  'a flow, refusing': [withFlows, deciding(true, inFlow)],
};
