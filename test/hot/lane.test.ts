import { expect } from 'chai';
import { cache } from '../../src/core/hot/cache.js';
import { halt, Pipe, pipeline, refuse } from '../../src/index.js';
import { until } from '../support/files.js';
import { expectMistake, nextTurn, rejectionOf, throwing, thrownBy } from '../support/helpers.js';
import { resetLanes, SHIPPED } from '../support/lanes.js';

class Service extends Pipe {
  inc(n) {
    return n + 1;
  }
  check(n) {
    if (n < 0) throw new RangeError('negative');
    return n;
  }
  async wait(n) {
    return n;
  }
  caller(subject, through) {
    return this.pipe(subject, through);
  }
  async asyncCaller(subject, through) {
    return await this.pipe(subject, through);
  }
}

function heat(action) {
  for (let call = 0; call < 2 * SHIPPED.calls; call++) action();
}

describe('a hot list', () => {
  let service;
  beforeEach(() => {
    resetLanes(SHIPPED);
    service = new Service();
  });

  function hot(through) {
    const before = cache.size;
    heat(() => service.pipe(1, through));
    expect(cache.size).to.equal(before + 1);
    return through;
  }

  it('is taken only once the list has proved hot, by a service and a pipeline', () => {
    const where = () => /at .*(service-pipe-lane|link\.ts)/.exec(new Error().stack)[1];
    const { signal } = new AbortController();
    const [first, second] = [pipeline([where]), pipeline([where])];
    for (const run of [
      () => service.pipe(1, { through: [where], signal: undefined }),
      () => service.tryPipe(1, { through: [where, String], signal }).value,
      () => first.run(1),
      () => second.tryRun(1, { signal }).value,
    ]) {
      const places = Array.from({ length: 2 * SHIPPED.calls }, run);
      expect([places[SHIPPED.calls - 70], places.at(-1)]).to.deep.equal([
        'link.ts',
        'service-pipe-lane',
      ]);
    }
  });

  for (const first of ['inc', 'wait']) {
    it(`stops at an abort after any step, with "${first}" first`, async () => {
      const through = hot([first, 'check', 'inc']);
      for (const [at, name] of through.entries()) {
        const controller = new AbortController();
        const called = [];
        const spied = Object.create(service);
        for (const each of new Set(through)) {
          spied[each] = (n) => {
            if (called.push(each) === at + 1) controller.abort('gone');
            return service[each](n);
          };
        }
        const outcome = await spied.tryPipe(1, { through, signal: controller.signal });
        expect(outcome, name).to.include({ status: 'failed', error: 'gone' });
        expect(called).to.deep.equal(through.slice(0, at + 1));
      }
    });

    it(`gives every sort of Outcome, with "${first}" first`, async () => {
      const through = hot([first, 'check']);
      const outcomeOf = (check) => Object.assign(service, { check }).tryPipe(1, through);
      expect(await outcomeOf(() => 5)).to.deep.equal({ status: 'succeeded', value: 5, errors: [] });
      expect(await outcomeOf(() => halt(5))).to.include({
        status: 'halted',
        value: 5,
        method: 'check',
      });
      expect(await outcomeOf(() => refuse('no'))).to.include({ refusal: 'no', method: 'check' });
      expect(await outcomeOf(throwing('boom'))).to.include({ message: 'boom', method: 'check' });
    });
  }

  it('follows a method that is replaced, made async or removed', async () => {
    const through = hot(['check', 'inc']);
    const built = pipeline(through, { host: service });
    heat(() => built.run(1));
    for (const run of [(n) => service.pipe(n, through), (n) => built.run(n)]) {
      service.inc = (n) => n + 10;
      expect(run(1)).to.equal(11);
      service.inc = async (n) => n;
      expect(await rejectionOf(run(-1))).to.include({ method: 'check' });
      service.inc = undefined;
      expectMistake(() => run(-1), 'no method "inc"');
    }
  });

  it('keeps the methods that it found, if one is replaced in mid-run', async () => {
    const result = service.pipe(1, hot(['wait', 'inc']));
    service.inc = throwing('replaced');
    expect(await result).to.equal(2);
  });

  it('reads a getter once a call, as a cold list does', async () => {
    let reads = 0;
    const get = () =>
      (
        (name) => () =>
          name
      )('ab'[reads++ % 2]);
    Object.defineProperty(service, 'turn', { get });
    const lists = [
      ['wait', 'turn'],
      ['wait', 'turn', 'wait'],
      ['turn', 'inc'],
      ['turn', 'wait'],
    ];
    for (const through of lists.map(hot)) {
      reads = 0;
      const results = await Promise.all([1, 2, 3, 4].map((n) => service.pipe(n, through)));
      expect(results.map(([name]) => name).join('')).to.equal('abab');
    }
  });

  it('follows a list that is changed', () => {
    const through = hot(['inc', 'inc', (n) => n * 10]);
    through[2] = (n) => n * 100;
    expect(service.pipe(1, through)).to.equal(300);
    through[1] = 'check';
    expect(service.pipe(1, through)).to.equal(200);
    expect(service.pipe(1, ['inc', 'inc', 'inc'])).to.equal(4);
    expect(service.pipe(1, ['inc', 'inc'])).to.equal(3);
    expectMistake(() => service.pipe(1, ['inc', 'inc', Service]), 'is not a step');
  });

  it('follows a config that is changed, and refuses a bad one', () => {
    const through = hot(['inc', 'inc']);
    service.pipeConfig = { stopOn: (n) => n > 1 };
    expect(service.pipe(1, through)).to.equal(2);
    service.pipeConfig.stopOn = false;
    expect(service.pipe(1, { through, config: { skipOn: true } })).to.equal(1);
    service.pipeConfig.interceptors = [(_step, proceed) => proceed() * 10];
    expect(service.pipe(1, through)).to.equal(210);
    service.pipeConfig.stopOn = 'yes';
    expectMistake(() => service.pipe(1, through), '"stopOn"');
    expectMistake(() => service.pipe(1, { through, confg: {} }), '"confg"');
  });

  it('obeys a signal and a halt', async () => {
    const through = hot(['wait', 'check', 'inc']);
    expect(
      await rejectionOf(service.pipe(1, { through, signal: AbortSignal.abort('gone') })),
    ).to.equal('gone');
    service.check = () => halt('early');
    expect(await service.pipe(1, through)).to.equal('early');
  });

  it('gives the same error, with the same frames from the throw to the caller', async () => {
    const told = ({ name, message, subject, stack }) => {
      const frames = stack.split('\n').slice(0, 3);
      return { name, message, subject, frames };
    };
    const seen = [];
    for (const isHot of [false, true]) {
      const through = ['inc', 'check'];
      const later = ['wait', 'inc', 'check'];
      if (isHot) [through, later].forEach(hot);
      const error = thrownBy(() => service.caller(-5, through));
      seen.push([told(error), told(await rejectionOf(service.asyncCaller(-5, later)))]);
    }
    expect(seen[1]).to.deep.equal(seen[0]);
    expect(seen[0][0].frames.join()).to.match(/Service.check.*Service.caller/);
    expect(seen[0][1].frames.join()).to.match(/Service.check.*Service.asyncCaller/);
  });

  it('takes any name as text, and puts none in its source', () => {
    const names = ['"];throw 1;//', '`${x}`\n', '', '0', '\u2028*/'];
    for (const name of names) service[name] = service.inc;
    expect(service.pipe(0, hot(names))).to.equal(5);
    const [lane] = cache.lanes[names[0]];
    expect(String(lane)).not.to.include('throw 1');
  });

  it('keeps no host, subject or closure alive', async () => {
    const references = [];
    heat(() => {
      const subject = {};
      const passing = Object.assign(new Service(), { own: () => passing });
      references.push(new WeakRef(passing), new WeakRef(subject));
      passing.pipe(subject, {
        through: ['own', () => subject],
        config: { stopOn: () => !passing },
      });
    });
    // While V8 compiles a closure in the background, it holds that closure itself.
    await until(async () => {
      await nextTurn();
      globalThis.gc();
      return references.every((reference) => !reference.deref());
    });
    expect(cache.size).to.equal(1);
  });
});

describe('the cache of lanes', () => {
  const service = new Proxy(new Pipe(), {
    get: (target, key) => target[key] ?? (key === 'pipeConfig' ? undefined : Number),
  });

  it('stays bounded under a million different lists @long', () => {
    resetLanes(SHIPPED);
    for (let n = 0; n < 1_000_000; n++) service.pipe(n, ['first', `step${n}`]);
    expect(cache.size).to.equal(0);
    expect(cache.counts.size).to.be.within(1, 1024);
  });

  it('stays bounded when they are all hot, and the rest still run', () => {
    resetLanes({ ...SHIPPED, calls: 1 });
    for (let n = 0; n < 100; n++) expect(service.pipe(`${n}`, ['first', `step${n}`])).to.equal(n);
    expect(cache.size).to.equal(8);
    for (let n = 0; n < 1000; n++) expect(service.pipe(`${n}`, [`step${n}`])).to.equal(n);
    expect(cache.size).to.equal(256);
  });
});
