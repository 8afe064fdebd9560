// Checks that imports between the folders of src/ point one way, those of types too.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join, sep } from 'node:path';
import ts from 'typescript';

/** A folder may import those before it. `.` stands for the files that are in no folder. */
const ORDER = [
  ...[
    'errors',
    'options',
    'timing',
    'run',
    'types',
    'batch',
    'steps',
    'flows',
    'hot',
    'operations',
    '.',
  ],
  ...['stream', 'io', 'files', 'sftp', 'trace', 'otel', 'durable', 'bullmq', 'testing'],
];

const root = process.argv[2] ?? 'src';
const folderOf = (file) => {
  const parts = file.split(sep).filter((part) => part !== 'core');
  return parts.length > 1 ? parts[0] : '.';
};

function faultsOf(file) {
  const rank = ORDER.indexOf(folderOf(file));
  if (rank < 0) return [`${file}: its folder has no place in .ci/layers.js`];
  return ts
    .preProcessFile(readFileSync(join(root, file), 'utf8'), true, true)
    .importedFiles.map(({ fileName }) => fileName)
    .filter((path) => path.startsWith('.'))
    .filter((path) => ORDER.indexOf(folderOf(join(dirname(file), path))) > rank)
    .map((path) => `${file}: the import of ${path} points up a layer`);
}

const faults = readdirSync(root, { recursive: true })
  .filter((file) => /\.c?ts$/.test(file))
  .flatMap(faultsOf);
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
