import { isUtf8 } from 'node:buffer';
import { readFile } from 'node:fs/promises';
import type { ServerResponse } from 'node:http';
import { extname } from 'node:path';
import { markedEncoding } from '../../src/support/decode-text.js';
import { declaredEncoding, decode } from '../support/text.js';
import type { PlannedRoute } from './plan.js';

const TYPES: Partial<Record<string, string>> = {
  '.csv': 'text/csv',
  '.htm': 'text/html',
  '.html': 'text/html',
  '.jpeg': 'image/jpeg',
  '.jpg': 'image/jpeg',
  '.js': 'text/javascript',
  '.json': 'application/json',
  '.pdf': 'application/pdf',
  '.png': 'image/png',
  '.svg': 'image/svg+xml',
  '.txt': 'text/plain',
  '.xml': 'text/xml',
};

/** Sends the answer of a route, or any other answer of the same shape. */
export async function reply(response: ServerResponse, answer: PlannedRoute): Promise<void> {
  const { status = 200, headers = {}, file, text, json, base64 } = answer;
  const bytes = file ? await readAnswer(file) : Buffer.from(base64 ?? json ?? text ?? '', base64 ? 'base64' : 'utf8');
  const type = json === undefined ? typeOf(bytes, file, response.req.headers['content-type']) : 'application/json';
  if (bytes.length > 0) response.setHeader('Content-Type', type);
  for (const [name, value] of Object.entries(headers)) if (value !== undefined) response.setHeader(name, value);
  response.statusCode = status;
  response.end(bytes);
}

/** An editor may save JSON with a byte-order mark or as UTF-16. No server sends that, and clients fail on it. */
async function readAnswer(file: string): Promise<Buffer> {
  const bytes = await readFile(file);
  const marked = /\.json$/i.test(file) && markedEncoding(bytes);
  return marked ? Buffer.from(decode(bytes, marked)) : bytes;
}

function typeOf(bytes: Buffer, file = '', requestType = ''): string {
  const encoding = isUtf8(bytes) && !bytes.includes(0) ? 'utf-8' : markedEncoding(bytes);
  const isUtf16 = encoding?.startsWith('utf-16');
  const start = new TextDecoder(isUtf16 ? encoding : 'utf-8').decode(bytes.subarray(0, 200)).trimStart();
  const markup = /^<(!doctype )?html/i.test(start) ? 'text/html' : start.startsWith('<') ? 'text/xml' : undefined;
  const type = TYPES[extname(file).toLowerCase()] ?? markup ?? (encoding ? 'text/plain' : 'application/octet-stream');
  if (!type.startsWith('text/')) return type;
  // A client of SOAP 1.2 refuses text/xml.
  const fitting = type === 'text/xml' && /^application\/soap\+xml/i.test(requestType) ? 'application/soap+xml' : type;
  const charset = isUtf16 ? 'utf-16' : (encoding ?? declaredEncoding(bytes));
  return charset ? `${fitting}; charset=${charset}` : fitting;
}
