import { badValue, PipeUsageError } from '../errors/usage-error.js';
import { type Callable, checkValue, isFunction, listOf } from '../options/check.js';
import { DEFAULTS, type Settings, settingsOf } from '../options/settings.js';
import type { Call, Link, Plan } from '../run/plan.js';
import type { Run } from '../run/run.js';
import { aroundLink } from '../steps/around.js';
import { contextFor } from '../steps/context.js';
import { stepName } from '../steps/method.js';
import { undoing } from '../steps/policies.js';
import { validating, validators } from '../steps/validate.js';
import type { Validator } from '../types/schema.js';

const HOOKS = ['before', 'around', 'after', 'succeeded', 'halted', 'failed'] as const;

type Hooks = Record<(typeof HOOKS)[number], Callable[]>;

/** An operation or a hook object, as JavaScript may have written it. */
type Unchecked = Partial<Record<keyof Hooks | 'hooks' | 'input' | 'execute' | 'rollback', unknown>>;

/** An operation, checked and ready to run. */
export interface Program extends Hooks {
  /** The list that it is up to its `after` hooks: input, before, around, execute. */
  readonly links: readonly Link[];
  readonly validates: boolean;
  /** Whether it has a hook for any final status. */
  readonly announces: boolean;
  /** What it was made from. */
  readonly parts: readonly unknown[];
}

/** The key under which a composed operation has its steps, and finds its run in the context. */
export const holder = Symbol('holder');

/** The steps of a composed operation. Any other has none. */
export function stepsOf(operation: object): readonly unknown[] {
  return (Reflect.get(operation, holder) as readonly unknown[] | undefined) ?? [];
}

const programs = new WeakMap<object, Program>();

/** The operation's program as of now: the last one, unless one of its parts has been replaced. */
export function programOf(operation: object): Program {
  const parts = partsOf(operation);
  const { hooks } = operation as Unchecked;
  if (Array.isArray(hooks))
    for (const owner of hooks) parts.push(...partsOf(Object(owner) as object));

  const last = programs.get(operation);
  if (last?.parts.length === parts.length && last.parts.every((part, at) => part === parts[at]))
    return last;
  const program = build(operation, parts);
  programs.set(operation, program);
  return program;
}

const UNWRAPPED: Settings = { ...DEFAULTS, wrapErrors: false };

/** `pipeConfig` is for an operation's own pipes. Only what watches a run applies to the operation. */
export function planOf(operation: object, { links }: Program): Plan {
  const own = settingsOf(operation, undefined);
  const settings =
    own === DEFAULTS ? UNWRAPPED : { ...own, stopOn: false, skipOn: false, wrapErrors: false };
  return { host: operation, through: links, links, settings, isAsync: true };
}

function partsOf(owner: Unchecked): unknown[] {
  const { before, around, after, succeeded, halted, failed, hooks, input, execute, rollback } =
    owner;
  return [owner, before, around, after, succeeded, halted, failed, hooks, input, execute, rollback];
}

function build(operation: Unchecked, parts: readonly unknown[]): Program {
  const hooks = hooksOf(operation);
  const validates = operation.input !== undefined;
  const links = [
    ...(validates ? [link('input', validation(operation))] : []),
    ...hooks.before.map((hook) => link('before', (input) => hook(input), true)),
    ...hooks.around.map((hook) => aroundLink('around', hook)),
    link('execute', execution(operation)),
  ];
  const announces = [...hooks.succeeded, ...hooks.halted, ...hooks.failed].length > 0;
  return { ...hooks, links, validates, announces, parts };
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

function link(name: string, call: Call, keepsSubject = false): Link {
  return { name, isAsync: true, keepsSubject, call };
}

function validation(operation: Unchecked): Call {
  const { input } = operation;
  checkValue(`"input" of ${stepName(operation)}`, input, validators);
  return validating(accept, listOf(input as Validator));
}

/** Keeps the checked input on the operation's frame, for the hooks that follow the list. */
function accept(input: unknown, run: Run): unknown {
  const frame = run.parent as Run;
  frame.index++;
  frame.subject = input;
  return input;
}

function execution(operation: Unchecked): Call {
  const name = stepName(operation);
  if (!isFunction(operation.execute)) throw new PipeUsageError(`${name} has no execute method.`);
  const execute = operation.execute.bind(operation);
  const call: Call =
    holder in operation
      ? (input, run) => execute(input, Object.assign(contextFor(run.signal, 1), { [holder]: run }))
      : (input, run) => execute(input, contextFor(run.signal, 1));
  const { rollback } = operation;
  return rollback === undefined
    ? call
    : undoing(call, bound(rollback, operation, `"rollback" of ${name}`));
}
