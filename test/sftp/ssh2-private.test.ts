// Every SFTP test fails if ssh2 drops a private member that we read. This one shows how.
import { expect } from 'chai';
import ssh2 from 'ssh2';
import { fromData } from '../../src/io/index.js';
import { writeSftp } from '../../src/sftp/index.js';
import { useFolder } from '../support/folder.js';
import { rejectionOf } from '../support/helpers.js';
import { startSftpServer } from '../support/sftp-server.js';

describe('a version of ssh2 without a private member that we read', () => {
  const folder = useFolder();
  const { prototype } = ssh2.Client;
  const { sftp: open } = prototype;
  afterEach(() => (prototype.sftp = open));

  for (const member of ['_maxWriteLen', '_maxReadLen', '_isOpenSSH', '_extensions']) {
    it(`is refused with the name ${member}, before anything is written`, async () => {
      prototype.sftp = function (reply) {
        return open.call(this, (error, session) => (delete session[member], reply(error, session)));
      };
      const server = await startSftpServer();
      const writing = writeSftp(folder.at('a'), server.options)(fromData('new'));
      const error = await rejectionOf(writing.finally(server.stop));
      expect(error.message).to.include(`this version of ssh2 has no ${member}`);
      expect(folder.names()).to.deep.equal([]);
    });
  }
});
