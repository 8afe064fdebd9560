// How a Standard Schema is called.
import { lineageOf } from '../run/run.js';
import type { Link, Scope } from '../run/types.js';
import type { Schema, SchemaIssue } from '../types/schema.js';

interface Zod {
  safeParseAsync?(value: unknown): Promise<{ data?: unknown; error?: { issues: SchemaIssue[] } }>;
}

export const vendorOf = (schema: Schema): unknown => Reflect.get(schema['~standard'], 'vendor');

/**
 * Returns a schema's result, or a promise of it. Zod's standard method tries a synchronous pass
 * first, and abandons it at an async refinement. That refinement then runs twice, and its first
 * rejection ends the process. So this uses zod's async method whenever the run can wait.
 */
export function askSchema(schema: Schema & Zod, subject: unknown, scope: Scope): unknown {
  if (vendorOf(schema) !== 'zod' || !schema.safeParseAsync || !mayWait(scope))
    return schema['~standard'].validate(subject);
  return schema
    .safeParseAsync(subject)
    .then(({ data, error }) => (error ? { issues: error.issues } : { value: data }));
}

/**
 * Even in an asynchronous run, a plain `around` function expects synchronous steps to return
 * synchronously.
 */
function mayWait({ run, place }: Scope): boolean {
  if (!run.isAsync) return false;
  if (place.link.isAsync || run.plan.links.slice(place.index).some(({ isAsync }) => isAsync))
    return true;
  return ![...lineageOf(run)].some(({ plan }) => plan.links.some(isPlainAround));
}

const isPlainAround = ({ isAround, isAsync }: Link): boolean => !!isAround && !isAsync;
