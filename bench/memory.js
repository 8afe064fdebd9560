// How much the heap grows, after garbage collection, under loads that a cache could get wrong.
import { Pipe } from 'service-pipe';

const CALLS = 1_000_000;
const NAMES = Array.from({ length: 10 }, (_, digit) => `step${digit}`);
const service = Object.assign(
  new Pipe(),
  Object.fromEntries(NAMES.map((name) => [name, (n) => n])),
);

const heap = () => (globalThis.gc(), process.memoryUsage().heapUsed);

async function growth(label, load) {
  const before = heap();
  const during = await load();
  console.log(`  ${label}: ${(((during ?? heap()) - before) / 1e6).toFixed(1)} MB`);
}

await growth('a million different lists', () => {
  for (let n = 0; n < CALLS; n++)
    service.pipe(
      n,
      [...String(n)].map((digit) => NAMES[digit]),
    );
});

await growth('a fresh closure at each of a million calls', () => {
  for (let n = 0; n < CALLS; n++) service.pipe(n, ['step0', () => n]);
});

for (const count of [CALLS / 10, CALLS]) {
  await growth(`pipeEach at the last of ${count} subjects, results included`, async () => {
    let atLast;
    const through = [async (n) => void (n === count - 1 && (atLast = heap()))];
    await service.pipeEach(numbers(count), { through, concurrency: 16 });
    return atLast;
  });
}

function* numbers(count) {
  for (let n = 0; n < count; n++) yield n;
}
