import { Pipe } from 'service-pipe';
import { typeOf } from './expect.js';

export class Long extends Pipe {
  run(start: string) {
    // prettier-ignore
    return this.pipe(start, [
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'save',
    ]);
  }
  broken(start: string) {
    // prettier-ignore
    return this.pipe(start, [
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join',
      'join', // error: { takes: number[]; butGets: string; }
      'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list', 'join', 'size', 'list',
    ]);
  }
  size(text: string) {
    return text.length;
  }
  list(n: number) {
    return [n];
  }
  join(list: number[]) {
    return list.join();
  }
  async save(list: number[]) {
    return new Set(list);
  }
}
typeOf(new Long().run('')).is<Promise<Set<number>>>();
