const UNITS = ['B', 'KB', 'MB', 'GB', 'TB'];

/** Converts a size such as `500 MB` to bytes. Returns undefined if it is not a valid size. */
export function parseSize(size: unknown): number | undefined {
  if (typeof size === 'number') return size >= 0 ? size : undefined;
  const match = typeof size === 'string' ? /^(\d+(?:\.\d+)?) ?([KMGT]?B)$/i.exec(size) : null;
  return match ? Number(match[1]) * 1000 ** UNITS.indexOf(String(match[2]).toUpperCase()) : undefined;
}

export function formatSize(bytes: number): string {
  const power = Math.min(UNITS.length - 1, Math.floor(Math.log10(Math.max(1, bytes)) / 3));
  return `${Number((bytes / 1000 ** power).toFixed(1))} ${UNITS[power]}`;
}
