import { type Lane, MISS } from './hot/hand-over.js';
import { fitsLane, makeLane, tuning } from './hot/lane.js';
import { DEFAULTS, overlay, type Settings } from './options/settings.js';
import { runNested, settingsUnder } from './run/nested.js';
import { planFor } from './run/run.js';
import type { Asked } from './run/start.js';
import type { Link, Plan, Scope } from './run/types.js';
import { makePlan } from './steps/link.js';
import { freshnessOf } from './steps/lookups.js';

/** The settings that shape errors. A nested pipeline inherits those that it does not set itself. */
export const INHERITED = ['wrapErrors', 'errorNamespace', 'describeSubject'] as const;

interface Setup {
  readonly name: string;
  readonly host: object | undefined;
  readonly settings: Settings;
  readonly inherited: readonly (keyof Settings)[];
}

/** A pipeline's steps, with its cached plan and lane. */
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
    // A host may still be under construction. If there is no host, the steps can be checked right
    // away.
    if (!setup.host) makePlan(undefined, added, DEFAULTS);
  }

  plan(config?: unknown): Plan {
    const { host, settings } = this.setup;
    let plan = this.kept?.isCurrent() ? this.kept.plan : undefined;
    if (!plan) {
      plan = makePlan(host, (this.through ??= this.flatten()), settings);
      // Only the second plan is cached. Many pipelines run just once, and if the host's methods
      // have changed since then, they may well change again.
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

  /** Counts a run that did not use a lane, and creates a lane once the list is hot. */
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
