import { Service } from '../library/out/service.js';

export class Loud extends Service {
  shout(n: number) {
    return this.pipe(n, ['run', (text: string) => text.toUpperCase()]);
  }
}

const shouted: string = new Loud('shop').shout(2);
console.log(shouted);
