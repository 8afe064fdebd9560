// Each gives one error, on its own line, with the text of its comment in the first 200 characters.
import { around, flow, type Flow, keep, Pipe, step, type StepContext, tap } from 'service-pipe';
import type { Cart, Order, Receipt } from './expect.js';

// prettier-ignore
export class Checkout extends Pipe {
  parse(body: string): Cart { return JSON.parse(body); }
  find(id: string): Cart | undefined { return [this.parse(id)][1]; }
  price(cart: Cart): Order { return { ...cart, total: 1 }; }
  check(_order: Order) {}
  log(_order: Order, _silent = false) {}
  async charge(_order: Order, _context?: StepContext): Promise<Receipt> { return { id: '1' }; }
  async refund(_receipt: Receipt) {}
  async complete(order: Order, _run: Flow) { return order; }
  print(receipt: Receipt) { return receipt.id; }

  misspeltName(body: string): Promise<string> {
    return this.pipe(body, { through: [
      'parse',
      'prise', // error: NoSuchMethod<"prise"
      'charge',
      'print',
    ] });
  }
  stepLeftOut(body: string): Promise<string> {
    return this.pipe(body, { through: [
      'parse',
      step('charge', { timeout: 2000, retry: { attempts: 3, delay: 100, factor: 2 }, rollback: 'refund' }), // error: cannot take what the one before it gives
      'print',
    ] });
  }
  stepThatReturnsNothing(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      'check',
      'charge', // error: { takes: Order; butGets: void; }
      'print',
    ] });
  }
  resultThatMayBeMissing(id: string): Order {
    return this.pipe(id, { through: [
      'find',
      'price', // error: { takes: Cart; butGets: Cart | undefined; }
    ] });
  }
  misspeltRollback(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      step('charge', { timeout: 2000, retry: { attempts: 3, delay: 100, factor: 2 }, rollback: 'refnd' }), // error: there is no method refnd
      'print',
    ] });
  }
  rollbackOfAnotherStep(cart: Cart): Promise<string> {
    return this.pipe(cart, { through: [
      step('price', { rollback: 'refund' }), // error: its rollback cannot take the result
      'charge',
      'print',
    ] });
  }
  misspeltOption(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      step('charge', { retries: 2 }), // error: NoSuchOption<"retries">
      'print',
    ] });
  }
  misspeltOptionBesideAGoodOne(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      step('charge', { timeout: 5, rolback: 'refund' }), // error: NoSuchOption<"rolback">
      'print',
    ] });
  }
  optionOfTheWrongType(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      step('charge', { timeout: '2s' }), // error: 'string' is not assignable to type 'number'
      'print',
    ] });
  }
  secondParameter(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      tap('log'), // error: its second parameter cannot take the context
      'charge',
      'print',
    ] });
  }
  flowAsABareName(order: Order): Promise<string> {
    return this.pipe(order, { through: [
      'complete', // error: needs more arguments
      'charge',
      'print',
    ] });
  }
  flowWithoutItsWrapper(order: Order) {
    this.pipe(order, ['complete']); // error: wrap it in flow(), as step() gives no Flow
    this.pipe(order, [step('complete', { retry: 2 })]); // error: wrap it in flow(), and that in step()
  }
  misspeltNamesInWrappers(order: Order) {
    this.pipe(order, [flow('compleet'), 'charge']); // error: there is no method compleet
    this.pipe(order, [around('lock'), 'charge']); // error: there is no method lock
    this.pipe(order, [keep('receipt', 'chrge'), 'charge']); // error: there is no method chrge
  }
  misspeltSetting(body: string): Order {
    return this.pipe(body, {
      through: ['parse', 'price'],
      config: { raiseOnErrors: false }, // error: NoSuchOption<"raiseOnErrors">
    });
  }
}
