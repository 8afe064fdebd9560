import { checkOptions } from '../common/check.js';
import type { Journal } from '../core/extension.js';
import { MEMORY_RULES, MemoryEngine, type MemoryOptions } from './memory-engine.js';

/**
 * Creates a journal for tests, which needs no engine. Steps get a `key`, `sleep` takes no time, and
 * a list that a real journal would reject is rejected here too.
 *
 * @param options - The classes to record, and the events to deliver.
 * @returns A journal for one run.
 * @throws {@link PipeUsageError} if an option is invalid.
 * @see docs/testing.md
 */
export function memoryJournal(options: MemoryOptions = {}): Journal {
  checkOptions<MemoryOptions>('memoryJournal()', options, MEMORY_RULES);
  return new MemoryEngine(options).journal();
}
