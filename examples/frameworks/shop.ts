import { z } from 'zod';

export const orderSchema = z.object({ product: z.string(), card: z.string().length(16) });

export type Order = z.infer<typeof orderSchema>;

/** What the services depend on. */
export interface Shop {
  has(product: string): boolean;
  reserve(product: string): Promise<void>;
  release(product: string): Promise<void>;
  /** An upstream SDK, whose errors have a `statusCode` of their own. */
  charge(card: string, signal: AbortSignal): Promise<{ receipt: string }>;
}
