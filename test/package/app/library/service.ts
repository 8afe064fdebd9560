import { PipeConfig, withPipe } from 'service-pipe';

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
  label(n: number) {
    return `${this.name}:${n}`;
  }
}
