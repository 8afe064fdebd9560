// The application that the manual's snippets speak of. What is only declared cannot be run.
import { setTimeout as sleep } from 'node:timers/promises';
import { Operation, Pipe, pipeline } from 'service-pipe';
import { z } from 'zod';

export const cartSchema = z.object({ id: z.number(), items: z.array(z.string()) });
export const credentials = z.object({ email: z.string() });

export type Cart = z.infer<typeof cartSchema>;
export type Credentials = z.infer<typeof credentials>;
export type Receipt = { id: string };
export type Row = { name: string };
export type User = { email: string };

export class Order {
  constructor(
    readonly id: number,
    readonly total: number,
  ) {}
}
export class CardError extends Error {
  declineCode = 'insufficient_funds';
}
export class HttpError extends Error {}
export class FindDate extends Operation<string, string | undefined> {
  execute(text: string) {
    return /\d{4}-\d\d-\d\d/.exec(text)?.[0];
  }
}

export interface Users {
  find(email: string): Promise<User | undefined>;
  create(credentials: Credentials): Promise<User>;
  remove(user: User): Promise<void>;
}
export interface Mailer {
  welcome(user: User): Promise<void>;
  send(receipt: Receipt): Promise<void>;
}

export const body = '{ "id": 1, "items": ["tea"] }';
export const cart: Cart = JSON.parse(body);
export const dir = '.';
export const rows: Row[] = [{ name: 'ada' }, { name: 'nobody' }];

export const parse = (text: string): Cart => JSON.parse(text);
export const addTax = (cart: Cart) => new Order(cart.id, cart.items.length * 540);
export const fetchRates = (order: Order) => sleep(40, order);
export const hasNoCoupon = () => true;
export const applyCoupon = (order: Order) => order;
export async function charge(_order: Order): Promise<Receipt> {
  throw new CardError(await sleep(10, 'card declined'));
}
export const checkout = { place: (text: string) => pipeline([parse, addTax, charge]).run(text) };
export async function enrich(row: Row) {
  if (row.name === 'nobody') throw new TypeError('no such user');
  return row;
}
export async function insertAll(_rows: Row[]) {}

export declare const carts: Cart[];
export declare const connection: { host: string };
export declare const database: {
  transaction<Result>(work: () => Promise<Result>): Promise<Result>;
};
export declare const importer: Pipe & { clean(row: Row): Row; save(row: Row): Promise<void> };
export declare const key: Uint8Array;
export declare const locks: {
  hold<Result>(id: number, work: () => Promise<Result>): Promise<Result>;
};
export declare const mail: Mailer;
export declare const payments: {
  charge(order: Order, options: { signal: AbortSignal; key?: string }): Promise<Receipt>;
  refund(receipt: Receipt): Promise<void>;
};
export declare const privateKey: string;
export declare const report: (error: unknown) => void;
export declare const signal: AbortSignal;
export declare const table: { insert(row: Row): Promise<Row> };
export declare const leases: { take(id: number): Promise<{ release(): Promise<void> }> };
export declare const renderReport: (
  id: number,
  options: { signal: AbortSignal },
) => Promise<string>;
export declare const stock: {
  hold(sku: string): Promise<boolean>;
  release(sku: string): Promise<void>;
};
