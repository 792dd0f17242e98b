import { createHash } from 'node:crypto';
import { TESTS } from './app.js';

type Files = Record<string, string>;

const FUNCTION_START = /(?<=\) (=> )?\{)/g;
const NUMBER = /(?<![\w$.])\d+/g;
const WORD_END = /(?<=(return|=|\?|done\() ?'[a-zA-Z ]+)(?=')/g;
const ROUTES = [...Object.values(TESTS).flatMap(Object.keys), 'new'].map((path) => path.split('/')[0]);

/** Returns the files after one edit. The same seed gives the same edit. */
export function mutate(files: Files, seed: string): { files: Files; edit: string } {
  const bytes = createHash('sha256').update(seed).digest();
  let used = 0;
  const pick = <Item>(items: Item[]) => items[bytes.readUInt16BE(2 * used++) % items.length];
  const scripts = Object.keys(files).filter((path) => path.endsWith('.js'));
  const replace = (paths: string[], pattern: RegExp, replacement: (found: string) => string) => {
    const places = paths.flatMap((path) => [...files[path].matchAll(pattern)].map((match) => ({ path, match })));
    const { path, match } = pick(places);
    const [before, after] = [files[path].slice(0, match.index), files[path].slice(match.index + match[0].length)];
    const text = replacement(match[0]);
    return { files: { ...files, [path]: before + text + after }, edit: `${path}: …${before.slice(-40)}«${text}»` };
  };
  const append = (code: string) => replace(['src/prices.js'], /$/g, () => `${code}\n`);
  const inFunction = (code: string) => replace(scripts, FUNCTION_START, () => ` ${code}`);
  const harmless = () => inFunction(`Math.abs(0x${bytes.toString('hex', 28)});`);
  const throwing = () => inFunction(`throw new Error('mutant');`);
  const increase = (paths: string[]) => replace(paths, NUMBER, (found) => String(Number(found) + 1));
  const name = `wrap${bytes.toString('hex', 28)}`;
  const rare = [
    () => inFunction(pick(['(;', '/(/;', 'let twice; let twice;'])),
    // It is hoisted, and hides whatever has that name outside the function.
    () => inFunction(`function ${pick(['query', 'limits', 'round', 'Number'])}() { return 0; }`),
    () => append(`route('${pick(ROUTES)}', () => { return 'another'; });`),
    () =>
      append(`import { middleware as ${name} } from './router.js';
        ${name}.push((answer, path) => { return path === '${pick(ROUTES)}' ? 'wrapped' : answer; });`),
    () => increase(['page.html']),
    () => increase(['migration.sql']),
  ];
  return pick([
    ...[harmless, harmless, throwing, throwing, throwing],
    ...[() => increase(scripts), () => increase(scripts), () => replace(scripts, WORD_END, () => 's')],
    ...[() => pick(rare)(), () => pick(rare)()],
  ])();
}
