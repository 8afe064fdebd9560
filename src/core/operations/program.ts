import { badValue, PipeUsageError } from '../errors/usage-error.js';
import { callFlow } from '../flows/flow.js';
import { type Callable, checkValue, isFunction, listOf } from '../options/check.js';
import { DEFAULTS, merge, settingsOf } from '../options/settings.js';
import { passOn } from '../run/mark.js';
import { type Call, type Link, type Plan, planFor } from '../run/plan.js';
import { aroundLink } from '../steps/around.js';
import { stepName } from '../steps/method.js';
import { undoing } from '../steps/undoing.js';
import { validating, validators } from '../steps/validate.js';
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
  /** A list of one step that checks the input, if anything does. */
  readonly input: readonly Link[] | undefined;
  /** Whether it has a hook for any final status. */
  readonly announces: boolean;
  /** The list that it is from there to its `after` hooks: before, around, execute. It has no config. */
  readonly plan: Plan;
  /** What it was made from. */
  readonly parts: readonly Parts[];
}

/** The key under which a composed operation has its steps, and finds its run in the context. */
export const holder: unique symbol = Symbol.for('service-pipe.holder');

/** The steps of a composed operation. Any other has none. */
export function stepsOf(operation: object): readonly unknown[] {
  return (Reflect.get(operation, holder) as readonly unknown[] | undefined) ?? [];
}

const programs = new WeakMap<object, Program>();

/** The operation's program as of now: the last one, unless one of its parts has been replaced. */
export function programOf(operation: object): Program {
  const last = programs.get(operation);
  if (last && isCurrent(last.parts, operation)) return last;
  const program = build(operation, partsOfAll(operation));
  programs.set(operation, program);
  return program;
}

/** `pipeConfig` is for an operation's own pipes. Only what watches a run applies to the operation. */
export function planOf(operation: object, { plan }: Program): Plan {
  const own = settingsOf(operation, undefined);
  if (own === DEFAULTS) return plan;
  return { ...plan, settings: merge(own, { stopOn: false, skipOn: false }) };
}

function build(operation: Unchecked, parts: readonly Parts[]): Program {
  const hooks = hooksOf(operation);
  const input = operation.input === undefined ? undefined : [link('input', validation(operation))];
  const links = [
    ...hooks.before.map((hook) => link('before', (input) => hook(input), true)),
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
    isOperation: true,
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

function link(name: string, call: Call, keepsSubject = false): Link {
  return { name, isAsync: true, givesPromise: name === 'execute', keepsSubject, call };
}

function validation(operation: Unchecked): Call {
  const { input } = operation;
  checkValue(`"input" of ${stepName(operation)}`, input, validators);
  return validating(passOn, listOf(input as Validator));
}

function execution(operation: Unchecked): Link {
  const name = stepName(operation);
  if (!isFunction(operation.execute)) throw new PipeUsageError(`${name} has no execute method.`);
  const execute = operation.execute.bind(operation);
  const call: Call =
    holder in operation
      ? (input, run) =>
          callFlow(
            (_, context) => execute(input, Object.assign(context as object, { [holder]: run })),
            undefined,
            input,
            run,
            1,
          )
      : (input, run) => callFlow(execute, undefined, input, run, 1);
  const { rollback } = operation;
  if (rollback === undefined) return link('execute', call);
  const undoer = {
    undo: bound(rollback, operation, `"rollback" of ${name}`),
    owner: operation,
    layer: 1,
  };
  return { ...link('execute', undoing(call, undoer)), shape: { undoer } };
}
