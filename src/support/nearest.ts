import { distance } from 'fastest-levenshtein';

/** ` Did you mean "x"?` for the closest candidate, or an empty string if none is close. */
export function didYouMean(word: string, candidates: Iterable<string>): string {
  const typed = word.toLowerCase();
  const tolerance = Math.max(2, Math.floor(typed.length / 3));
  let best: { candidate: string; edits: number } | undefined;
  for (const candidate of candidates) {
    const known = candidate.toLowerCase();
    const edits = distance(typed, known);
    const overlaps = Math.min(typed.length, known.length) > 2 && (known.includes(typed) || typed.includes(known));
    if ((edits <= tolerance || overlaps) && edits < (best?.edits ?? Infinity)) best = { candidate, edits };
  }
  return best ? ` Did you mean "${best.candidate}"?` : '';
}
