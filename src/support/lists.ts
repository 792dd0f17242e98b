/** Like `Map.groupBy`, which Node 20 lacks. */
export function groupBy<Item, Key>(items: Iterable<Item>, keyOf: (item: Item) => Key): Map<Key, Item[]> {
  const groups = new Map<Key, Item[]>();
  for (const item of items) {
    const key = keyOf(item);
    if (!groups.get(key)?.push(item)) groups.set(key, [item]);
  }
  return groups;
}

/** Deals the files out to the shards in turn. With no shard, it returns them all. */
export function filesOfShard(files: readonly string[], shard?: { index: number; count: number }): string[] {
  return files.filter((_file, index) => !shard || index % shard.count === shard.index - 1);
}
