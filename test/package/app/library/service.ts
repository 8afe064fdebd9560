import { around, halt, lazy, Operation, PipeConfig, pipeline, step, withPipe } from 'service-pipe';
import { batch, map, toArray } from 'service-pipe/stream';

// Each of these has an inferred type, which the declaration file must be able to spell.
export const guard = step((n: number) => n || halt('zero'), { retry: 2 });
export const wrapper = around((_n, next) => next());
export const later = lazy(() => guard);
export const steps = pipeline([wrapper, later], { config: { stopOn: true } });
export const Composed = Operation.compose([steps]);
export class Extended extends Operation.compose([Composed]) {}
export const stages = [map(guard), batch(2), toArray()] as const;
export const longer = pipeline<string>().pipe(Number).pipe(guard, { timeout: 5 });
export const outcome = longer.tryRun('1');

export class Base {
  #offset = 40;
  constructor(protected readonly name: string) {}
  shift(n: number) {
    return n + this.#offset;
  }
}

export class Service extends withPipe(Base) {
  pipeConfig = new PipeConfig({ errorNamespace: 'Library' });
  run(n: number) {
    return this.pipe(n, ['shift', 'label']);
  }
  attempt(n: number) {
    return this.tryPipe(n, [steps]);
  }
  hosted() {
    return pipeline(['shift'], { host: this });
  }
  label(n: number) {
    return `${this.name}:${n}`;
  }
}
