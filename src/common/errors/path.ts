// A path has a name for each level of nesting. A separate array at each level would take quadratic
// time and memory.

/** Up to this many names, a path is a plain array and a message shows it whole. */
const SHORT = 24;
/** How many names a message shows from each end of a longer path. */
const SHOWN = 5;

/** Step names, outermost first. A path shares its tail with the path of the inner error. */
export class Path {
  readonly length: number;
  readonly #ending: readonly string[] | undefined;

  constructor(
    private readonly names: readonly string[],
    private readonly rest?: Path,
  ) {
    this.length = names.length + (rest?.length ?? 0);
    if (this.length > SHORT) this.#ending = (rest && rest.#ending) ?? this.first().slice(-SHOWN);
  }

  first(count = this.length): string[] {
    const names = [...this.names];
    for (let { rest } = this; rest && names.length < count; { rest } = rest)
      for (const name of rest.names) names.push(name);
    return names.length > count ? names.slice(0, count) : names;
  }

  toString(): string {
    const gap = `… ${this.length - 2 * SHOWN} more`;
    const names = this.#ending ? [...this.first(SHOWN), gap, ...this.#ending] : this.first();
    return names.join(' > ');
  }
}

/** Sets `target.path`. A long path becomes a getter, so its array is built only when it is read. */
export function setPath(target: { path?: unknown }, length: number, list: () => string[]): void {
  if (length <= SHORT) target.path = list();
  else Object.defineProperty(target, 'path', { get: list, enumerable: true, configurable: true });
}
