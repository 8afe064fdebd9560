import { once } from 'node:events';
import { createServer } from 'node:http';
import { expect } from 'chai';
import pino from 'pino';
import { Checkout } from '../../examples/frameworks/checkout.js';
import { expressApp } from '../../examples/frameworks/express.js';
import { fastifyApp } from '../../examples/frameworks/fastify.js';
import { signalOf } from '../../examples/frameworks/http.js';
import { until } from '../support/files.js';

const CARD = '4242424242424242';

const SERVERS = {
  Express: (shop, log) => createServer(expressApp(new Checkout(shop), log)),
  Fastify: async (shop, log) => (await fastifyApp(new Checkout(shop), log).ready()).server,
};

for (const [framework, serverOf] of Object.entries(SERVERS)) {
  describe(`a service in ${framework}`, () => {
    let server, events, logged, charge;
    const shop = {
      has: (product) => product === 'tea',
      reserve: async () => events.push('reserve'),
      release: async () => events.push('release'),
      charge: (...args) => (events.push('charge'), charge(...args)),
    };
    before(async () => {
      server = await serverOf(shop, pino({}, { write: (line) => logged?.push(line) }));
      await once(server.listen(0, '127.0.0.1'), 'listening');
    });
    beforeEach(() => ([events, logged] = [[], []]));
    afterEach(() => expect(logged.join()).not.to.match(/42424242|coffee/));
    after(() => server.close().closeAllConnections());

    async function order(fields, signal) {
      const response = await fetch(`http://127.0.0.1:${server.address().port}/orders`, {
        method: 'POST',
        headers: { 'content-type': 'application/json' },
        body: JSON.stringify({ product: 'tea', card: CARD, ...fields }),
        signal,
      });
      const text = await response.text();
      expect(text).not.to.match(/42424242|coffee/);
      return [response.status, text];
    }
    const errorsLogged = () =>
      logged.map((line) => JSON.parse(line)).filter(({ level }) => level >= 50);

    it('answers with its result, and does not abort afterwards', async () => {
      let seen;
      charge = async (_card, signal) => ((seen = signal), { receipt: 'r1' });
      expect(await order()).to.deep.equal([201, '{"receipt":"r1"}']);
      expect([events, seen.aborted]).to.deep.equal([['reserve', 'charge'], false]);
    });

    it("keeps the application's own 404", async () => {
      const [status, text] = await order({ product: 'coffee' });
      expect([status, errorsLogged()]).to.deep.equal([404, []]);
      expect(text).to.include('no such product');
    });

    it('answers 400 to a ValidationError, with the fields', async () => {
      expect(await order({ card: `${CARD}0` })).to.deep.equal([
        400,
        '{"error":"invalid","fields":["card"]}',
      ]);
    });

    it("answers 500 to an SDK's 401, and logs which step failed", async () => {
      const fields = { status: 401, statusCode: 401, request: { card: CARD } };
      charge = () => Promise.reject(Object.assign(new Error('bad API key'), fields));
      expect(await order()).to.deep.equal([500, '{"error":"internal error"}']);
      const [{ err }, ...others] = errorsLogged();
      expect(err.message).to.include(
        'bad API key [method: charge, subject: Object {product, card}]',
      );
      expect([others, events.at(-1)]).to.deep.equal([[], 'release']);
    });

    it('aborts and undoes the run when the client disconnects', async () => {
      const client = new AbortController();
      charge = async (_card, signal) => {
        client.abort();
        await once(signal, 'abort');
        throw signal.reason;
      };
      await order({}, client.signal).catch((error) => events.push(error.name));
      await until(() => logged.join().includes('client gone'));
      expect(events).to.have.members(['reserve', 'charge', 'AbortError', 'release']);
      expect(errorsLogged()).to.deep.equal([]);
    });
  });
}

describe('signalOf', () => {
  it('has aborted if the client left before the controller was reached', async () => {
    const server = createServer().listen(0, '127.0.0.1');
    await once(server, 'listening');
    const client = new AbortController();
    fetch(`http://127.0.0.1:${server.address().port}`, client).catch(() => {});
    const [, response] = await once(server, 'request');
    client.abort();
    await once(response, 'close');
    server.close();
    expect(signalOf(response).aborted).to.equal(true);
  });
});
