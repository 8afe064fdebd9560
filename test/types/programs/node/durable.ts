import { DBOS } from '@dbos-inc/dbos-sdk';
import { Worker } from 'bullmq';
import { defineWorkflow } from 'openworkflow';
import { Operation, Pipe, pipeline, type StepContext } from 'service-pipe';
import { pipeProcessor } from 'service-pipe/bullmq';
import { type Journal, journal } from 'service-pipe/durable';
import { typeOf } from '../expect.js';

const given = journal((key, work) => DBOS.runStep(work, { name: key }), {
  id: DBOS.workflowID,
  classes: [URL],
});
defineWorkflow(
  { name: 'a' },
  ({ step }) => void journal((key, work) => step.run({ name: key }, work)),
);
declare const perhaps: Journal | undefined;
declare const context: StepContext;
typeOf(context.key).is<string | undefined>();

class Service extends Pipe {
  double(n: number) {
    return n * 2;
  }
  place(n: number, journal?: Journal) {
    return this.tryPipe(n, { through: ['double'], journal });
  }
  timings() {
    typeOf(this.pipe(1, { through: ['double'], journal: given })).is<Promise<number>>();
    typeOf(this.pipe(1, { through: ['double'], journal: perhaps })).is<number | Promise<number>>();
    typeOf(this.pipe(1, { through: ['double'], journal: undefined })).is<number>();
    typeOf(this.pipe(1, { through: ['double'] })).is<number>();
    this.pipe(1, { through: ['double'], journal: {} }); // error: 'Journal'
    this.pipeEach([1], { through: ['double'], journal: given }); // error: journal
  }
}

const doubling = pipeline([(n: number) => n * 2]);
typeOf(doubling.run(1, { journal: given })).is<Promise<number>>();
typeOf(doubling.run(1, { journal: perhaps })).is<number | Promise<number>>();
typeOf(doubling.run(1, {})).is<number>();

class Double extends Operation<number, number> {
  execute(n: number) {
    return n * 2;
  }
}
typeOf(new Double().run(1, { journal: given })).is<Promise<number>>();

const service = new Service();
new Worker(
  'q',
  pipeProcessor({ tryRun: (n, { journal }) => service.place(n, journal) }, { resume: true }),
);
pipeProcessor(doubling, { resume: { classes: [URL] } });
