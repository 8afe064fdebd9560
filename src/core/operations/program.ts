import { type Callable, checkValue, isFunction, listOf } from '../../common/check.js';
import { stepName } from '../../common/errors/describe.js';
import { badValue, PipeUsageError } from '../../common/errors/usage-error.js';
import { isAsyncFunction } from '../../common/timing/task.js';
import { FlowRun } from '../flows/flow-run.js';
import { callFlow } from '../flows/flow.js';
import { DEFAULTS, merge, settingsOf } from '../options/settings.js';
import { invoke } from '../run/invoke.js';
import { succeeded } from '../run/result.js';
import { planFor } from '../run/run.js';
import type { Call, Link, Plan } from '../run/types.js';
import { aroundLink } from '../steps/around.js';
import { withUndoers } from '../steps/undoable.js';
import { ActionUndoer } from '../steps/undoer.js';
import { validators, withValidation } from '../steps/validate.js';
import type { Validator } from '../types/schema.js';
import {
  type HookName,
  HOOKS,
  isCurrent,
  type Parts,
  partsOfAll,
  type Unchecked,
} from './parts.js';

type Hooks = Record<HookName, Callable[]>;

/** An operation, checked and ready to run. */
export interface Program extends Omit<Hooks, 'before' | 'around'> {
  /** The step that checks the input, if the operation has an `input`. */
  readonly input: Link | undefined;
  /** Whether the operation has a `succeeded`, `halted` or `failed` hook. */
  readonly announces: boolean;
  /** The list of the `before` hooks, the `around` hooks and `execute`, with default settings. */
  readonly plan: Plan;
  /** Snapshots of the members that the program was built from. */
  readonly parts: readonly Parts[];
}

/** The key of a composed operation's steps. */
export const composedOf: unique symbol = Symbol.for('service-pipe.composedOf');

/** The steps of a composed operation. For any other operation, the array is empty. */
export function stepsOf(operation: object): readonly unknown[] {
  return (Reflect.get(operation, composedOf) as readonly unknown[] | undefined) ?? [];
}

const programs = new WeakMap<object, Program>();

/** The operation's program. It is cached until one of the operation's members is replaced. */
export function programOf(operation: object): Program {
  const last = programs.get(operation);
  if (last && isCurrent(last.parts, operation)) return last;
  const program = build(operation, partsOfAll(operation));
  programs.set(operation, program);
  return program;
}

/**
 * An operation's `pipeConfig` is meant for its own `pipe` calls. Only the settings that observe a
 * run apply to the operation itself, so `stopOn` and `skipOn` do not.
 */
export function planOf(operation: object, { plan }: Program): Plan {
  const own = settingsOf(operation, undefined);
  if (own === DEFAULTS) return plan;
  return planFor({ ...plan, settings: merge(own, { stopOn: false, skipOn: false }) });
}

function build(operation: Unchecked, parts: readonly Parts[]): Program {
  const hooks = hooksOf(operation);
  const input = operation.input === undefined ? undefined : link('input', validation(operation));
  const links = [
    ...hooks.before.map(beforeLink),
    ...hooks.around.map((hook) => aroundLink('around', hook)),
    execution(operation),
  ];
  const announces = [...hooks.succeeded, ...hooks.halted, ...hooks.failed].length > 0;
  const plan = planFor({
    host: operation,
    through: links,
    links,
    settings: DEFAULTS,
    isAsync: true,
    isQuiet: true,
    throwsBare: true,
  });
  const { after, succeeded, halted, failed } = hooks;
  return { input, announces, plan, parts, after, succeeded, halted, failed };
}

/** The operation's own hooks, then those of the objects in its `hooks`. */
function hooksOf(operation: Unchecked): Hooks {
  const { hooks = [] } = operation;
  const where = `of ${stepName(operation)}`;
  if (!Array.isArray(hooks)) throw badValue(`"hooks" ${where}`, 'an array', hooks);
  const found: Hooks = { before: [], around: [], after: [], succeeded: [], halted: [], failed: [] };
  for (const owner of [operation, ...(hooks as (Unchecked | undefined)[])]) {
    const names = HOOKS.filter((name) => owner?.[name] !== undefined);
    if (names.length === 0 && owner !== operation) {
      throw badValue(
        `Each of the "hooks" ${where}`,
        `an object with some of ${HOOKS.join(', ')}`,
        owner,
      );
    }
    for (const name of names)
      found[name].push(bound(owner?.[name], owner, `The hook "${name}" ${where}`));
  }
  return found;
}

function bound(method: unknown, owner: unknown, what: string): Callable {
  if (!isFunction(method)) throw badValue(what, 'a function', method);
  return method.bind(owner);
}

function link(name: string, call: Call): Link {
  return { name, isAsync: true, call };
}

/** The link for a `before` hook. It passes the input on, whatever value the hook returns. */
function beforeLink(hook: Callable): Link {
  const apply = (input: unknown): unknown => hook(input);
  const call: Call = (input, scope) =>
    invoke(
      scope,
      () => apply(input),
      (result) => (result.status === 'succeeded' ? succeeded(input) : result),
    );
  return { name: 'before', isAsync: isAsyncFunction(hook), call, apply, keepsSubject: true };
}

function validation(operation: Unchecked): Call {
  const { input } = operation;
  checkValue(`"input" of ${stepName(operation)}`, input, validators);
  return withValidation(succeeded, listOf(input as Validator));
}

function execution(operation: Unchecked): Link {
  const name = stepName(operation);
  if (!isFunction(operation.execute)) throw new PipeUsageError(`${name} has no execute method.`);
  const execute = operation.execute.bind(operation);
  // The flow has no name, so that its steps' error paths do not begin with "execute".
  const call: Call = (input, scope) =>
    callFlow(new FlowRun(scope, input, undefined), execute, undefined, 1);
  const { rollback } = operation;
  const work = link('execute', call);
  if (rollback === undefined) return work;
  const undo = bound(rollback, operation, `"rollback" of ${name}`);
  const undoers = [new ActionUndoer('rollback', undo, operation, work)];
  return { ...link('execute', withUndoers(work, undoers)), shape: { undoers } };
}
