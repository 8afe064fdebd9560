import { type Lane, MISS } from './hot/hand-over.js';
import { fitsLane, makeLane, tuning } from './hot/lane.js';
import { DEFAULTS, overlay, type Settings } from './options/settings.js';
import { runNested, settingsUnder } from './run/nested.js';
import { planFor } from './run/run.js';
import type { Asked } from './run/start.js';
import type { Link, Plan, Scope } from './run/types.js';
import { makePlan } from './steps/link.js';
import { freshnessOf } from './steps/lookups.js';

/** How errors read. A pipeline that does not set these takes them from the list that holds it. */
export const INHERITED = ['wrapErrors', 'errorNamespace', 'describeSubject'] as const;

interface Setup {
  readonly name: string;
  readonly host: object | undefined;
  readonly settings: Settings;
  readonly inherited: readonly (keyof Settings)[];
}

/** A pipeline's steps, and what it has learnt from running them. */
export class StepList {
  private through: readonly unknown[] | undefined = undefined;
  private kept: { readonly plan: Plan; readonly isCurrent: () => boolean } | undefined = undefined;
  private plans = 0;
  private lane: Lane | undefined = undefined;
  private runs = 0;

  constructor(
    readonly setup: Setup,
    private readonly added: readonly unknown[],
    // A longer pipeline points at the shorter one, so that a chain of `pipe` calls takes linear time.
    private readonly before?: StepList,
  ) {
    // A host may still be under construction. Without one, a mistake can be shown at once.
    if (!setup.host) makePlan(undefined, added, DEFAULTS);
  }

  plan(config?: unknown): Plan {
    const { host, settings } = this.setup;
    let plan = this.kept?.isCurrent() ? this.kept.plan : undefined;
    if (!plan) {
      plan = makePlan(host, (this.through ??= this.flatten()), settings);
      // Many pipelines run only once, and one whose methods have changed may well see more of that.
      const isCurrent = ++this.plans === 2 ? freshnessOf(plan) : undefined;
      this.kept = isCurrent && { plan, isCurrent };
    }
    return config === undefined ? plan : { ...plan, settings: overlay(settings, config) };
  }

  tryLane(subject: unknown, role: Asked, signal?: AbortSignal): unknown {
    const { lane, setup, through } = this;
    return lane
      ? lane(setup.host, subject, through as unknown[], setup.settings, role, signal)
      : MISS;
  }

  /** Notes a run that took no lane, and makes one when the list has proved hot. */
  warm(): void {
    const through = this.through as unknown[];
    if (++this.runs === tuning.calls && fitsLane(through)) this.lane = makeLane(through, false);
  }

  toLink(): Link {
    const plan = this.plan();
    return {
      name: this.setup.name,
      isAsync: plan.isAsync,
      shape: { nested: () => plan.links },
      call: (subject, scope) => runNested(this.planUnder(scope, plan), subject, scope),
    };
  }

  private planUnder(holder: Scope, plan: Plan): Plan {
    const { inherited } = this.setup;
    const outer = holder.run.plan;
    const wording = inherited.map((key) => [key, outer.settings[key]] as const);
    return planFor({
      ...plan,
      settings: { ...settingsUnder(holder, plan.settings), ...Object.fromEntries(wording) },
      throwsBare: outer.throwsBare && inherited.includes('wrapErrors'),
    });
  }

  private flatten(): readonly unknown[] {
    const parts = [this.added];
    for (let { before } = this; before; { before } = before) parts.push(before.added);
    return Object.freeze(parts.reverse().flat());
  }
}
