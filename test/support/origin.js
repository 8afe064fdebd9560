// Serves one file over HTTP on loopback, in ranges too, and prints a line for each download.
import fs from 'node:fs';
import { createServer } from 'node:http';
import { pipeline } from 'node:stream';

const [path, port] = process.argv.slice(2);
const { size } = fs.statSync(path);

createServer(({ method, headers, url }, response) => {
  if (url === '/') return response.setHeader('content-type', 'text/html').end('<a href="a">a</a>');
  const [start = 0, last = Infinity] = headers.range?.match(/\d+/g).map(Number) ?? [];
  const end = Math.min(last, size - 1);
  const range = headers.range && { 'content-range': `bytes ${start}-${end}/${size}` };
  response.writeHead(range ? 206 : 200, { 'content-length': end + 1 - start, ...range });
  if (method !== 'GET') return response.end();
  console.log(`from ${start}`);
  pipeline(fs.createReadStream(path, { start, end }), response, () => {});
}).listen(Number(port), '127.0.0.1', () => console.log('listening'));
