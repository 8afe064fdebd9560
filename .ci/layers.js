// Checks what each folder of src/ may import, and that no files import each other in a circle.
// Imports of types count too.
import { readdirSync, readFileSync } from 'node:fs';
import { join, posix, sep } from 'node:path';
import ts from 'typescript';

/** A folder of the core may import the folders before it. `core` has the files that are in none. */
const CORE = [
  'core/options',
  'core/run',
  'core/types',
  'core/calls',
  'core/batch',
  'core/items',
  'core/steps',
  'core/flows',
  'core/hot',
  'core/operations',
  'core',
];

/** Each add-on, with the other add-ons that it may import. */
const ADD_ONS = {
  stream: [],
  io: ['stream'],
  files: ['stream', 'io'],
  sftp: ['stream', 'io', 'files'],
  trace: [],
  otel: ['trace'],
  testing: ['trace', 'durable'],
  durable: [],
  bullmq: ['durable'],
};

const ENTRY = 'index.ts';
const EXTENSION = 'core/extension.ts';

/** The entry point and the extension module are layers by themselves. */
function layerOf(file) {
  if (file === ENTRY || file === EXTENSION) return file;
  const [top, ...rest] = posix.dirname(file).split('/');
  return top === 'core' ? [top, ...rest.slice(0, 1)].join('/') : top;
}

/** What a layer may import, beside itself and `common`. */
function allowedFor(layer) {
  if (layer === 'common') return [];
  if (layer === ENTRY || layer === EXTENSION) return CORE;
  if (CORE.includes(layer)) return CORE.slice(0, CORE.indexOf(layer));
  return Object.hasOwn(ADD_ONS, layer) ? [ENTRY, EXTENSION, ...ADD_ONS[layer]] : undefined;
}

function importsOf(root, file) {
  return ts
    .preProcessFile(readFileSync(join(root, file), 'utf8'), true, true)
    .importedFiles.map(({ fileName }) => fileName)
    .filter((path) => path.startsWith('.'))
    .map((path) => posix.join(posix.dirname(file), path).replace(/js$/, 'ts'));
}

function layerFaults(file, imports) {
  const layer = layerOf(file);
  const allowed = allowedFor(layer);
  if (!allowed) return [`${file}: its folder has no place in .ci/layers.js`];
  return imports
    .filter((other) => ![layer, 'common', ...allowed].includes(layerOf(other)))
    .map((other) => `${file}: ${layer} may not import ${other}`);
}

function circlesIn(graph) {
  const circles = [];
  const seen = new Set();
  const visit = (file, trail) => {
    if (trail.includes(file)) circles.push([...trail.slice(trail.indexOf(file)), file]);
    if (seen.has(file)) return;
    seen.add(file);
    for (const other of graph.get(file) ?? []) visit(other, [...trail, file]);
  };
  for (const file of graph.keys()) visit(file, []);
  return circles.map((circle) => `a circle of imports: ${circle.join(' > ')}`);
}

const root = process.argv[2] ?? 'src';
const graph = new Map(
  readdirSync(root, { recursive: true })
    .filter((file) => /\.c?ts$/.test(file))
    .map((file) => file.replaceAll(sep, '/'))
    .map((file) => [file, importsOf(root, file)]),
);
const faults = [...[...graph].flatMap((entry) => layerFaults(...entry)), ...circlesIn(graph)];
for (const fault of faults) console.error(fault);
process.exitCode = faults.length > 0 ? 1 : 0;
