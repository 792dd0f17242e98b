/** Returns `starts` and every node reachable from them, breadth first. It does not recurse, so any depth works. */
export function reach<Node>(starts: Iterable<Node>, next: (node: Node) => Iterable<Node>): Set<Node> {
  const seen = new Set(starts);
  for (const node of seen) for (const neighbour of next(node)) seen.add(neighbour);
  return seen;
}

/** Sorts nodes so that each comes after those that `next` leads to. Returns the first cycle instead, if any. */
export function postorder<Node>(
  starts: Iterable<Node>,
  next: (node: Node) => Iterable<Node>,
): { order: Node[]; cycle?: Node[] } {
  const done = new Set<Node>();
  const open = new Set<Node>();
  const path: { node: Node; rest: Iterator<Node> }[] = [];
  const enter = (node: Node): void => {
    open.add(node);
    path.push({ node, rest: next(node)[Symbol.iterator]() });
  };
  for (const start of starts) {
    if (!done.has(start)) enter(start);
    for (let top = path.at(-1); top; top = path.at(-1)) {
      const step = top.rest.next();
      if (step.done) {
        path.pop();
        open.delete(top.node);
        done.add(top.node);
      } else if (open.has(step.value)) {
        const nodes = path.map(({ node }) => node);
        return { order: [], cycle: [...nodes.slice(nodes.indexOf(step.value)), step.value] };
      } else if (!done.has(step.value)) enter(step.value);
    }
  }
  return { order: [...done] };
}
