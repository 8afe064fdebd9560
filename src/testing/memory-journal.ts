import { checkOptions } from '../common/check.js';
import type { Journal } from '../core/extension.js';
import { MEMORY_RULES, MemoryEngine, type MemoryOptions } from './memory-engine.js';

/**
 * A journal that needs no engine. Its steps have keys, its sleeps take no time, and it refuses what
 * an engine's journal refuses.
 *
 * @example
 * await expenses.submit(expense, memoryJournal({ events: { decision: ['approved'] } }));
 */
export function memoryJournal(options: MemoryOptions = {}): Journal {
  checkOptions<MemoryOptions>('memoryJournal()', options, MEMORY_RULES);
  return new MemoryEngine(options).journal();
}
