import { refuseOptions } from '../common/check.js';
import { badValue } from '../common/errors/usage-error.js';
import { type Link, linkTo, toLink, type Typed } from '../core/extension.js';
import type { StepOptions } from '../index.js';

/**
 * Draws a pipeline as a Mermaid flowchart, with its steps and their policies. It puts a box around
 * each nested pipeline, composed operation and `around`. No step is run, so a flow is a single
 * node.
 *
 * @param pipeline - The {@link Pipeline} to draw.
 * @returns The source text of the flowchart.
 * @throws {@link PipeUsageError} if the argument is not a pipeline.
 * @see docs/tracing.md
 */
export function toMermaid(pipeline: Typed): string {
  refuseOptions('toMermaid()', arguments, 1);
  if (!(toLink in Object(pipeline)))
    throw badValue('The argument of toMermaid()', 'a pipeline', pipeline);
  let count = 0;

  function draw(links: readonly Link[], indent: string): string[] {
    const lines: string[] = [];
    const ids: string[] = [];
    for (const [index, link] of links.entries()) {
      const id = `s${count++}`;
      ids.push(id);
      const label = `["${labelOf(link)}"]`;
      const held = link.isAround ? links.slice(index + 1) : nestedIn(link);
      if (held.length === 0) lines.push(indent + id + label);
      else
        lines.push(`${indent}subgraph ${id}${label}`, ...draw(held, `${indent}  `), `${indent}end`);
      if (link.isAround) break;
    }
    return ids.length > 1 ? [...lines, indent + ids.join(' --> ')] : lines;
  }

  const root = linkTo(pipeline, undefined);
  const steps = nestedIn(root);
  return ['flowchart LR', ...draw(steps.length > 0 ? steps : [root], '  ')].join('\n');
}

function nestedIn({ shape }: Link): readonly Link[] {
  return shape?.inner ? nestedIn(shape.inner) : (shape?.nested?.() ?? []);
}

function labelOf(link: Link): string {
  const notes = [...(link.isAround ? ['around'] : []), ...notesOn(link)];
  return escape(link.name) + (notes.length > 0 ? `<br>${notes.join(', ')}` : '');
}

function notesOn({ shape }: Link): string[] {
  const { kind, key, inner } = shape ?? {};
  const policies: StepOptions = shape?.policies ?? {};
  return texts([
    key === undefined ? kind : `keep ${escape(key)}`,
    policies.skipOn && 'skipOn',
    policies.continueOnError && 'continueOnError',
    policies.validate && 'validate',
    ...notesOnAttempts(policies),
    policies.idempotent && 'idempotent',
    noteOnUndo('rollback', policies),
    noteOnUndo('cleanup', policies),
    policies.irreversible && 'point of no return',
    ...(inner ? notesOn(inner) : []),
  ]);
}

function notesOnAttempts({ retry, timeout }: Pick<StepOptions, 'retry' | 'timeout'>): string[] {
  const options: { attempts?: number | undefined; maxTime?: number | undefined } =
    typeof retry === 'object' ? retry : { attempts: retry };
  const { attempts, maxTime } = options;
  const limits = texts([attempts?.toString(), maxTime !== undefined && `within ${maxTime} ms`]);
  return texts([
    retry && `retry ${limits.join(' ')}`,
    timeout !== undefined && `timeout ${timeout} ms`,
  ]);
}

function noteOnUndo(name: 'rollback' | 'cleanup', policies: StepOptions): string | undefined {
  const option = policies[name];
  if (typeof option !== 'object') return option === undefined ? undefined : name;
  const notes = texts([...notesOnAttempts(option), option.evenIfFailed && 'evenIfFailed']);
  return notes.length > 0 ? `${name} (${notes.join(', ')})` : name;
}

const texts = (notes: unknown[]): string[] => notes.filter((note) => typeof note === 'string');

/**
 * Mermaid interprets HTML, Markdown, formulas and even `direction LR` inside a label. So only
 * letters, digits and single separators between words are kept. Everything else is written as a
 * character code.
 */
function escape(name: string): string {
  // Mermaid also decodes two private character pairs in the finished diagram. An invisible word
  // joiner splits each pair.
  const parted = name.replace(/ﬂ(?=°)|¶(?=ß)/g, '$&\u2060');
  const escaped = parted.replace(
    /(?<=[\p{L}\p{N}])(?<!direction)([ _-])(?=[\p{L}\p{N}])|[^\p{L}\p{N}\p{M}]/gu,
    (character, join?: string) => join ?? `#${character.codePointAt(0) as number};`,
  );
  return escaped || '#32;';
}
