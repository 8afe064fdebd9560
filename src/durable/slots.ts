// An engine stores records in numbered slots, and a replay usually requests them in their original
// order. But the run may have been started by a release that undid steps in a different order. So a
// slot whose record belongs to another request is set aside until that request arrives.
import { PipeUsageError } from '../index.js';
import type { Body } from './format.js';
import { OpenSlots, type Slot } from './open-slots.js';

/** Describes the record that a request needs. */
export interface Wanted extends Pick<Body, 'step'> {
  fits(body: Body): boolean;
  /** True for a rollback that an earlier release may have skipped before it continued the run. */
  readonly mayBeNew: boolean;
}

/** Matches each request to the slot that holds its record. */
export class Slots<Request extends Wanted> {
  /** The slots that a request is waiting for. */
  readonly open = new OpenSlots<Request>();
  /**
   * Slots whose record no request has claimed yet. Each still refers to the request that opened it.
   */
  readonly #unclaimed: Slot<Request>[] = [];

  /** @param openNext Asks the engine for the next slot in line. */
  constructor(private readonly openNext: (slot: Slot<Request>) => void) {}

  get hasUnclaimed(): boolean {
    return this.#unclaimed.length > 0;
  }

  /** Whether the run has yet to reach a step that is on record. */
  get hasUnclaimedStep(): boolean {
    return this.#unclaimed.some(({ body }) => !isRollback(body as Body));
  }

  /** Returns true if the request's record has already been fetched. */
  add(request: Request): boolean {
    const index = this.#unclaimed.findIndex(({ body }) => request.fits(body as Body));
    const [known] = index < 0 ? [] : this.#unclaimed.splice(index, 1);
    const slot = Object.assign(known ?? {}, { request });
    this.open.add(slot);
    if (!known) this.openNext(slot);
    return !!known;
  }

  /** Reassigns each record that arrived for the wrong request. Throws if the steps have changed. */
  match(): void {
    if (!this.open.takeNewlyRecorded().some(isMisplaced)) return;
    for (let slot; (slot = this.open.all.find(isMisplaced));) {
      if (this.#swap(slot)) continue;
      const isOnlyStep = this.open.size === 1 && !isRollback(slot.request);
      if (isOnlyStep && !isRollback(slot.body as Body)) throw changed(slot);
      this.open.delete(slot);
      this.#unclaimed.push(slot);
      this.add(slot.request);
    }
  }

  /** Returns the waiting slots whose work may start. Throws if the steps have changed. */
  mayBegin(held: readonly Slot<Request>[]): readonly Slot<Request>[] {
    if (!this.hasUnclaimed || held.length === 0) return held;
    const isOnlyStep = this.open.size === 1 && !held.some(({ request }) => isRollback(request));
    if (!this.hasUnclaimedStep && !isOnlyStep) return held;
    const mayBeNew = held.filter(({ request }) => request.mayBeNew);
    if (mayBeNew.length > 0 || held.length < this.open.size) return mayBeNew;
    throw this.whyChanged();
  }

  whyChanged(): PipeUsageError {
    const unclaimed = this.#unclaimed;
    const first = unclaimed.find(({ body }) => !isRollback(body as Body)) ?? unclaimed[0];
    return changed(first as Slot<Request>);
  }

  /**
   * Swaps slots with the request that this slot's record belongs to, unless that request's work has
   * started.
   */
  #swap(slot: Slot<Request>): boolean {
    for (const other of this.open.all) {
      const isFree = other.body ? isMisplaced(other) : !other.isLive || !!other.release;
      if (!isFree || !other.request.fits(slot.body as Body)) continue;
      [slot.request, other.request] = [other.request, slot.request];
      return true;
    }
    return false;
  }
}

const isMisplaced = ({ body, request }: Slot<Wanted>): boolean => !!body && !request.fits(body);

const isRollback = ({ step }: Pick<Body, 'step'>): boolean =>
  /(^| > )(rollback|cleanup) of /.test(step);

function changed({ body, request }: Slot<Wanted>): PipeUsageError {
  const [recorded, reached] = [JSON.stringify(body?.step), JSON.stringify(request.step)];
  const how =
    recorded === reached
      ? `${reached} was recorded in another list or place`
      : `it has reached ${reached} where it recorded ${recorded}`;
  return new PipeUsageError(
    `The steps of this run have changed since its records were made: ${how}. Nothing was rolled back. ` +
      'Run it again with the steps that it began with.',
  );
}
