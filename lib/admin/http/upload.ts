import type { Readable } from 'node:stream';
import { multipartTypeOf } from '../../nest/fastify-uploads.js';
import type { PanelRequest } from './address.js';
import { Refusal } from './refusal.js';

export interface UploadLimit {
  bytes: number;
  /** What to say of a larger body. */
  message: string;
}

export class UploadedFile {
  constructor(
    readonly name: string,
    readonly bytes: Buffer,
  ) {}
}

/** The fields of a form that may have a file. One that is not multipart has been read by the app. */
export async function readUpload(request: PanelRequest, limit: UploadLimit): Promise<unknown> {
  const type = multipartTypeOf(request);
  if (type === undefined) return request.body;
  const stream = ('raw' in request ? request.raw : request) as Readable;
  if (stream.readableEnded) {
    const cause = "A middleware of the app has taken the upload. Its developers need to leave out the panel's path.";
    throw new Refusal(cause, 409);
  }
  try {
    if (Number(request.headers['content-length']) > limit.bytes) throw new Refusal(limit.message, 413);
    const form = await new Response(await bytesOf(stream, limit), { headers: { 'content-type': type } }).formData();
    const fields = new Map<string, string | UploadedFile>();
    for (const [name, value] of form) {
      const isText = typeof value === 'string';
      fields.set(name, isText ? value : new UploadedFile(value.name, Buffer.from(await value.arrayBuffer())));
    }
    return Object.fromEntries(fields);
  } catch (error) {
    // A browser shows no answer before it has sent all.
    stream.resume();
    throw error instanceof Refusal ? error : new Refusal('The upload did not arrive whole. Try again.');
  }
}

async function bytesOf(stream: Readable, { bytes, message }: UploadLimit): Promise<Buffer<ArrayBuffer>> {
  const chunks: Buffer[] = [];
  let size = 0;
  for await (const chunk of stream.iterator({ destroyOnReturn: false }) as AsyncIterable<Buffer>) {
    if ((size += chunk.length) > bytes) throw new Refusal(message, 413);
    chunks.push(chunk);
  }
  return Buffer.concat(chunks);
}
