import { Pipe, PipeConfig } from 'service-pipe';

export class BadOrderError extends Error {}
export class CardError extends Error {}

export class Order {
  constructor(
    readonly id: string,
    readonly cents: number,
    readonly card: string,
    readonly coupon?: string,
  ) {}
}

export interface Receipt {
  readonly order: string;
  readonly charged: string;
}

interface Cart {
  readonly id: string;
  readonly items: readonly string[];
  readonly card: string;
  readonly coupon?: string;
}

const PRICES = new Map([
  ['tea', 450],
  ['mug', 1200],
  ['kettle', 3900],
  ['samovar', 89000],
]);
const DISCOUNTS = new Map([['WELCOME', 0.1]]);
const REVIEW_ABOVE_CENTS = 50_000;

export class Checkout extends Pipe {
  override pipeConfig = new PipeConfig({
    errorNamespace: 'Checkout',
    stopOn: this.needsReview.bind(this),
    skipOn: this.hasNoCoupon.bind(this),
  });

  constructor(private readonly log: (line: string) => void) {
    super();
  }

  /** Gives the receipt, or the order as it stands if it is held for review. */
  place(body: string) {
    return this.pipe(body, { through: ['parse', 'price', 'discount', 'charge'] });
  }

  parse(body: string): Cart {
    const { id, items, card, coupon } = Object(JSON.parse(body)) as Record<string, unknown>;
    if (!isText(id)) throw new BadOrderError('"id" must be text');
    if (!isText(card)) throw new BadOrderError('"card" must be text');
    if (!Array.isArray(items) || items.length === 0 || !items.every(isText)) {
      throw new BadOrderError('"items" must be a list of one or more product names');
    }
    if (coupon === undefined || coupon === null || coupon === '') return { id, items, card };
    if (!isText(coupon)) throw new BadOrderError('"coupon" must be text');
    return { id, items, card, coupon };
  }

  price({ id, items, card, coupon }: Cart): Order {
    const cents = items.reduce((sum, item) => sum + lookUp(PRICES, 'product', item), 0);
    return new Order(id, cents, card, coupon);
  }

  discount({ id, cents, card, coupon = '' }: Order): Order {
    return new Order(id, Math.round(cents * (1 - lookUp(DISCOUNTS, 'coupon', coupon))), card);
  }

  /** Stands for a payment provider, which declines the card that is named so. */
  async charge(order: Order): Promise<Receipt> {
    if (order.card === 'declined') throw new CardError('card declined');
    return { order: order.id, charged: `$${(order.cents / 100).toFixed(2)}` };
  }

  private needsReview(order: Order, method: string): boolean {
    const isHeld = method === 'charge' && order.cents > REVIEW_ABOVE_CENTS;
    if (isHeld) this.log('stopped before charge: a large order needs a review');
    return isHeld;
  }

  private hasNoCoupon(order: Order, method: string): boolean {
    const isSkipped = method === 'discount' && order.coupon === undefined;
    if (isSkipped) this.log('skipped discount: no coupon');
    return isSkipped;
  }
}

function isText(value: unknown): value is string {
  return typeof value === 'string' && value !== '';
}

function lookUp(table: ReadonlyMap<string, number>, what: string, name: string): number {
  const found = table.get(name);
  if (found === undefined) throw new BadOrderError(`unknown ${what} ${JSON.stringify(name)}`);
  return found;
}
