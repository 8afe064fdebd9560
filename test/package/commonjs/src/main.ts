import { pipeline } from 'service-pipe';
import { map, toArray } from 'service-pipe/stream';
import { Articles } from './articles';
import { audited, resolve } from './container';

async function main() {
  const articles = resolve(Articles);
  const publish = async ([id, user, isDryRun]: [number, string, boolean?]) => {
    const outcome = await articles.publish(id, user, isDryRun);
    const ending =
      outcome.status === 'failed'
        ? (outcome.refusal ?? (outcome.error as Error).name)
        : outcome.status;
    return `${ending}: ${audited.splice(0).join(' ')}`.trim();
  };
  const calls: Parameters<typeof publish>[0][] = [
    [1, 'ada', true],
    [1, 'ada'],
    [1, 'bob'],
    [2, 'ada'],
  ];
  console.log(JSON.stringify(await pipeline([map(publish), toArray()]).run(calls)));
}

void main();
