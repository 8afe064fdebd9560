import { expect } from 'chai';
import { runExample } from '../support/example.js';

describe('the sign-up example', () => {
  it('answers a success, a halt, bad input and a refusal', async () => {
    const [welcome, created, exists, bad, refused, ...more] = await runExample('signup');
    expect([welcome, created, exists, refused, more]).to.deep.equal([
      'welcomed member@example.com',
      '201 {"id":1,"email":"member@example.com","plan":"free"}',
      '409 {"message":"already signed up"}',
      '422 {"message":"that address cannot receive mail"}',
      [],
    ]);
    expect(bad).to.match(/^400 .*"path":\["email"\].*"path":\["plan"\]/);
  });
});
