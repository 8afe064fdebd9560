import type { MultipartFile, Multipart } from '@fastify/multipart';
import type { Files } from 'formidable';
import 'multer';
import { pipeline } from 'service-pipe';
import { files } from 'service-pipe/files';
import { gzip, toBuffer, writeTo, type Filter } from 'service-pipe/io';
import { stage } from 'service-pipe/stream';

declare const uploads: AsyncIterableIterator<MultipartFile>;
declare const parts: AsyncIterableIterator<Multipart>;
declare const fromMulter: Express.Multer.File[] | Record<string, Express.Multer.File[]>;
declare const fromFormidable: Files;

files(uploads);
files(parts);
files(fromMulter);
files(fromFormidable);
files(new FormData());
files(['a.txt']); // error: not assignable

export const filter: Filter = gzip({ level: 1 });
pipeline([filter, toBuffer()]);
files([new ArrayBuffer(1)]);
export let chosen = gzip();
chosen = filter;

declare function double(items: AsyncIterable<number>): AsyncIterable<number>;
export const doubled: AsyncIterable<number> = stage((items: AsyncIterable<number>) =>
  double(items),
)([1]);

[process.stdout].map(writeTo);
writeTo(process.stderr, { end: false });
