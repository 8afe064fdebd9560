// How long each compiler takes over a file with 200 five-step calls.
import { execFileSync } from 'node:child_process';
import { mkdirSync, rmSync, writeFileSync } from 'node:fs';

const CALLS = 200;
const STEPS = 5;
const FOLDER = 'dist/type-bench'; // Inside the package, so that it can import it by name.

// Every call has methods and types of its own, so the compiler can reuse no answer.
const members = Array.from({ length: CALLS }, (_, call) => {
  const names = Array.from({ length: STEPS }, (_, step) => `step${call}_${step}`);
  const methods = names.map(
    (name, step) =>
      `${name}(subject: { v${call}_${step}: number }) { return { v${call}_${step + 1}: subject.v${call}_${step} }; }`,
  );
  const piped = `this.pipe({ v${call}_0: 0 }, { through: ${JSON.stringify(names)} })`;
  return [`call${call}() { return ${piped}.v${call}_${STEPS}; }`, ...methods].join('\n');
});

mkdirSync(FOLDER, { recursive: true });
writeFileSync(
  `${FOLDER}/service.ts`,
  `import { Pipe } from 'service-pipe';\nexport class Service extends Pipe {\n${members.join('\n')}\n}\n`,
);
const compilerOptions = {
  strict: true,
  skipLibCheck: true,
  noEmit: true,
  target: 'ES2022',
  module: 'NodeNext',
  types: [],
};
writeFileSync(`${FOLDER}/tsconfig.json`, JSON.stringify({ compilerOptions }));

try {
  for (const compiler of ['typescript-5.4', 'typescript', 'typescript-7']) {
    const tsc = (...args) =>
      execFileSync(process.execPath, [`node_modules/${compiler}/bin/tsc`, ...args]).toString();
    const seconds = Array.from({ length: 3 }, () => {
      const start = performance.now();
      tsc('--project', FOLDER);
      return (performance.now() - start) / 1000;
    }).sort((a, b) => a - b);
    console.log(`${tsc('--version').trim()}: ${seconds[1].toFixed(2)} s (median of 3)`);
  }
} finally {
  rmSync(FOLDER, { recursive: true });
}
