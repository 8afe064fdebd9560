import { badValue } from '../errors/usage-error.js';
import { type Link, linkTo } from './link.js';
import type { Settings } from './settings.js';

/** A list of steps, checked and ready to run on any number of subjects. */
export interface Plan {
  readonly host: unknown;
  /** The list as the user wrote it, which predicates get. */
  readonly through: readonly unknown[];
  readonly links: readonly Link[];
  readonly settings: Settings;
  /** Whether any step is known to be asynchronous. */
  readonly isAsync: boolean;
}

/** Looks every step up at once, so that a mistake in the list shows before any step runs. */
export function makePlan(host: unknown, through: unknown, settings: Settings): Plan {
  if (!Array.isArray(through)) throw badValue('"through"', 'an array of steps', through);
  const links = new Array<Link>(through.length);
  let isAsync = false;
  for (let index = 0; index < links.length; index++) {
    const link = (links[index] = linkTo(through[index], host));
    isAsync ||= link.isAsync;
  }
  return { host, through, links, settings, isAsync };
}
