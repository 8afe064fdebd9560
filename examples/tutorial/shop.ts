export type Cart = { quantity: number; card: string };
export type Order = Cart & { cents: number };

export class CardError extends Error {}
export class NetworkError extends Error {}

export class Shop {
  stock = 10;
  private flakyCalls = 0;

  async reserve(quantity: number) {
    if (quantity > this.stock) return false;
    this.stock -= quantity;
    return true;
  }

  async release(quantity: number) {
    this.stock += quantity;
  }

  async charge(card: string, cents: number) {
    if (card === 'declined') throw new CardError('card declined');
    if (card === 'flaky' && ++this.flakyCalls < 3) throw new NetworkError('connection reset');
    return { paid: cents };
  }
}

export const carts: Cart[] = [
  { quantity: 1, card: 'good' },
  { quantity: 1, card: 'declined' },
  { quantity: 1, card: 'flaky' }, // fails twice, then works
  { quantity: 99, card: 'good' }, // more than the shop has
];
