import type { Undoing } from '../core/extension.js';
import type { TraceRecord } from './record.js';

/**
 * A longer table cannot be read at a glance, so rows with the same path and status are added up.
 */
const MAX_ROWS = 50;
const BAR_LENGTH = 20;

/** Characters that take two columns of a terminal, and those that take none. */
const WIDE =
  /[\p{Emoji_Presentation}\u1100-\u115f\u2e80-\ua4cf\uac00-\ud7a3\uf900-\ufaff\uff01-\uff60\u{20000}-\u{3fffd}]/u;
const COMBINING = /[\p{Mn}\p{Me}]/u;

/** A step, or an attempt at its rollback or its clean-up. */
export interface Entry {
  readonly record: TraceRecord;
  readonly undoing: Undoing | undefined;
  /** Whether the step is its run's point of no return. */
  isIrreversible?: () => boolean;
}

const OF_STEPS = {
  succeeded: '✓ succeeded',
  failed: '✗ failed',
  halted: '■ halted',
  refused: '⊘ refused',
  skipped: '- skipped',
  running: '… running',
};
const OF_UNDOS = {
  rollback: { succeeded: '↶ undone', failed: '✗ undo failed', running: '… undoing' },
  cleanup: { succeeded: '○ cleaned up', failed: '✗ clean-up failed', running: '… cleaning up' },
};

interface Row {
  readonly step: string;
  readonly status: string;
  readonly hasRun: boolean;
  count: number;
  duration: number;
}

export function tableOf(entries: readonly Entry[]): string {
  const each = entries.map(rowOf);
  const rows = each.length > MAX_ROWS ? summed(each) : each;
  const longest = rows.reduce((most, { duration }) => Math.max(most, duration), 0);
  return align([['step', 'status', 'ms', ''], ...rows.map((row) => cellsOf(row, longest))]);
}

function rowOf(entry: Entry): Row {
  const { path, status, duration } = entry.record;
  return {
    step: path.map(visible).join(' > '),
    status: statusOf(entry),
    hasRun: status !== 'skipped' && status !== 'running',
    count: 1,
    duration,
  };
}

function statusOf({ record: { status }, undoing, isIrreversible }: Entry): string {
  if (!undoing) return OF_STEPS[status] + (isIrreversible?.() ? ', point of no return' : '');
  const { kind, attempt } = undoing;
  const text = OF_UNDOS[kind][status === 'failed' || status === 'running' ? status : 'succeeded'];
  return attempt > 1 ? `${text}, attempt ${attempt}` : text;
}

function summed(rows: readonly Row[]): Row[] {
  const sums = new Map<string, Row>();
  for (const row of rows) {
    const key = `${row.status} ${row.step}`;
    const sum = sums.get(key) ?? { ...row, count: 0, duration: 0 };
    sum.count++;
    sum.duration += row.duration;
    sums.set(key, sum);
  }
  return [...sums.values()];
}

type Cells = readonly [step: string, status: string, time: string, bar: string];

function cellsOf({ step, status, hasRun, count, duration }: Row, longest: number): Cells {
  return [
    step,
    count > 1 ? `${status} ×${count}` : status,
    hasRun ? duration.toFixed(1) : '',
    '█'.repeat(Math.round((BAR_LENGTH * duration) / (longest || 1))),
  ];
}

function align(lines: readonly Cells[]): string {
  const gapIn = (column: 0 | 1 | 2): ((cell: string) => string) => {
    const width = lines.reduce((most, cells) => Math.max(most, widthOf(cells[column])), 0);
    return (cell) => ' '.repeat(width - widthOf(cell));
  };
  const [afterStep, afterStatus, beforeTime] = [gapIn(0), gapIn(1), gapIn(2)];
  return lines
    .map(([step, status, time, bar]) =>
      [step + afterStep(step), status + afterStatus(status), beforeTime(time) + time, bar]
        .join('  ')
        .trimEnd(),
    )
    .join('\n');
}

function widthOf(text: string): number {
  let width = 0;
  for (const character of text)
    width += COMBINING.test(character) ? 0 : WIDE.test(character) ? 2 : 1;
  return width;
}

/**
 * Escapes control characters, so that a name cannot start a new line or send a command to the
 * terminal.
 */
function visible(name: string): string {
  return name.replace(
    /[\p{Cc}\p{Cf}\p{Zl}\p{Zp}]/gu,
    (character) => `\\u{${(character.codePointAt(0) as number).toString(16)}}`,
  );
}
