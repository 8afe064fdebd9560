// The only text of the reference that does not come from a doc comment.

/** What each entry point is for, and its guide. */
export const ABOUT = {
  core: ['Services, steps, flows, pipelines, operations and errors', 'tutorial.md'],
  stream: ['Steps that process a stream item by item', 'streams.md'],
  io: ['Sources, filters and sinks for streams of bytes', 'bytes.md'],
  files: ['Batches of files and uploads', 'files.md'],
  sftp: ['Reading and writing files over SFTP', 'sftp.md'],
  trace: ['A table of a run, and a diagram of a pipeline', 'tracing.md'],
  otel: ['An OpenTelemetry span for each step', 'tracing.md'],
  bullmq: ['Running a pipeline on BullMQ workers', 'queues.md'],
  durable: ['Runs that survive a restart', 'durable.md'],
  testing: ['Assertions, and tests of rollbacks and restarts', 'testing.md'],
};

export const GENERATED =
  '<!-- Generated from the doc comments in src/. Edit those, then run: npm run reference -- --update -->';

export const INTRODUCTION = `The reference has one page for each entry point. It is made from the doc comments that your editor shows.

Every entry point works with both \`import\` and \`require\`. The main entry point, \`/stream\` and \`/trace\`
use no Node APIs, so they also run in browsers. If a bundle contains two copies of the same release, each
copy recognizes the other's steps, halts, configs and errors.`;

export const ABRIDGED = `Some declared types are too complex to be useful here, such as those that check a list of steps. A signature
leaves those types out or shows \`…\`, and the text below it says what is accepted and returned.`;

export const SUPPORTING =
  'The entries above refer to these types. They are not exported, so you cannot import them by name.';
