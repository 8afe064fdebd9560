import { trace } from '@opentelemetry/api';
import { Queue, QueueEvents, Worker } from 'bullmq';
import {
  type Flow,
  Operation,
  type Outcome,
  type Pipeline,
  pipeline,
  PipeConfig,
  step,
  type StepContext,
} from 'service-pipe';
import { pipeProcessor, tryRunEachOn } from 'service-pipe/bullmq';
import { otelInterceptor } from 'service-pipe/otel';
import { createTrace, toMermaid } from 'service-pipe/trace';
import { type Cart, type Order, typeOf } from '../expect.js';

declare function price(cart: Cart): Promise<Order>;
declare class Price extends Operation<Cart, Order> {
  execute(cart: Cart): Order;
}
declare const queue: Queue<Cart, Order, 'price'>;
declare const queueEvents: QueueEvents;
const connection = {};

for (const target of [pipeline([price]), Price, new Price()])
  new Worker<Cart>('prices', pipeProcessor(target), { connection });
pipeProcessor(price); // error: not assignable

const greet = (cart: Cart, { context }: StepContext<{ user: string }>) => [cart, context.user];
const greeting = pipeline([step(greet)]);
class Greet extends Operation<Cart, string> {
  execute(_cart: Cart, run: Flow<{ user: string }>) {
    return run.context.user;
  }
}
pipeProcessor(greeting); // error: not assignable
pipeProcessor(Greet); // error: not assignable
pipeProcessor(new Greet()); // error: not assignable
pipeProcessor(new (Operation.compose([greeting]))()); // error: not assignable
pipeProcessor({
  tryRun: (cart, options) => greeting.tryRun(cart, { ...options, context: { user: 'worker' } }),
});

class Count extends Operation<Cart, number> {
  execute(_cart: Cart, run: Flow) {
    return run.attempt;
  }
}
class Worksheet {
  rows = 0;
  static tryRun(cart: Cart) {
    return Count.tryRun(cart);
  }
}
pipeProcessor(Worksheet);
pipeProcessor(Count);
pipeProcessor(Operation.compose([Count]));
pipeProcessor(pipeline([step((cart: Cart, _step: StepContext<string | undefined>) => cart)]));
export const serve = <In, Out, List extends Pipeline<In, Out>>(
  list: List,
  operation: Operation<In, Out>,
) => [pipeProcessor(list), pipeProcessor(operation)];

typeOf(tryRunEachOn<Order>(queue, [], { queueEvents })).is<Promise<Outcome<Order>[]>>();
tryRunEachOn(queue, [], {}); // error: queueEvents

export const traced = createTrace();
new PipeConfig({ interceptors: [traced.interceptor, otelInterceptor(trace.getTracer('app'))] });
typeOf(toMermaid(pipeline([price]))).is<string>();
toMermaid([price]); // error: Typed<
