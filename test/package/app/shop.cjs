/* global require, exports */
/* eslint-disable @typescript-eslint/no-require-imports */
exports.Shop = class extends require('service-pipe').Pipe {
  async charge() {}
};
