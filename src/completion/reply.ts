import { withoutCodes } from '../logs/terminal-codes.js';
import { quoteForBash, readBashLine } from './bash-line.js';
import { candidatesFor, type Candidate, type Candidates, type Sources } from './candidates.js';
import type { Shell } from './scripts.js';

/**
 * Answers a completion script. The first line is `files`, `folders` or `words`, followed by one line for each word. Zsh
 * and fish send the arguments up to the cursor. Bash sends the line, and the part of it that it will replace.
 */
export function replyTo(shell: Shell, args: readonly string[], sources: Sources): string {
  if (shell === 'bash') return replyToBash(args[0] ?? '', args[1] ?? '', sources);
  const candidates = candidatesFor(args.slice(0, -1), args.at(-1) ?? '', sources);
  return reply(candidates, ({ name, description = '' }) => {
    const note = withoutCodes(description).replace(/\p{Cc}+/gu, ' ');
    if (shell === 'fish') return `${name}\t${note}`;
    return name.replace(/[\\:]/g, '\\$&') + (note && `:${note.replaceAll('\\', '\\\\')}`);
  });
}

function replyToBash(line: string, replaced: string, sources: Sources): string {
  const { words, current } = readBashLine(line);
  const kept = readBashLine(line.slice(0, line.length - replaced.length));
  return reply(candidatesFor(words.slice(1), current, sources), ({ name }) =>
    name.startsWith(current) ? quoteForBash(name.slice(kept.current.length), kept.quote) : undefined,
  );
}

function reply(candidates: Candidates, lineFor: (candidate: Candidate) => string | undefined): string {
  if (typeof candidates === 'string') return `${candidates}\n`;
  // A line break or a tab in a name would be read as a separator.
  const lines = candidates.filter(({ name }) => !/\p{Cc}/u.test(name)).flatMap((candidate) => lineFor(candidate) ?? []);
  return `${['words', ...lines].join('\n')}\n`;
}
