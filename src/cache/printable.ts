import { stripVTControlCharacters } from 'node:util';

const COLOUR_CODE = /(\x1B\[[\d;]*m)/;
const MAX_MESSAGE_LENGTH = 400;

/** Returns an entry's log in whole lines. It keeps the colours and removes all other terminal codes. */
export function printableLog(log: string): string {
  const parts = log.replace(/\r+\n?/g, '\n').split(COLOUR_CODE);
  const text = parts
    .map((part, index) => (index % 2 ? part : stripVTControlCharacters(part).replace(/[^\P{Cc}\t\n]/gu, '')))
    .join('');
  return text === '' || text.endsWith('\n') ? text : `${text}\n`;
}

/** Makes a message one short line, because it may contain text from an entry or a server. */
export function printableMessage(message: string): string {
  const line = message.trim().replace(/\p{Cc}/gu, '?');
  return line.length > MAX_MESSAGE_LENGTH ? `${line.slice(0, MAX_MESSAGE_LENGTH)}...` : line;
}
