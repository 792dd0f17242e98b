import { relativePath } from '../support/paths.js';
import {
  ANY_DEPTH,
  baseOf,
  findForbiddenOutput,
  fromRoot,
  isLiteral,
  parsePatterns,
  type Pattern,
} from '../files/patterns.js';
import { Selection } from '../files/selection.js';
import { writtenBy, type Build, type TaskNode } from '../graph/build.js';
import { UserError } from '../support/errors.js';

interface Owner {
  node: TaskNode;
  selection: Selection;
}

/**
 * Refuses outputs that match files the task does not own, because outputs are cleared before a run. A partial overlap
 * shows only once a file exists, so this returns a function that finds the owners of a path.
 */
export function checkOutputs({ tasks, root }: Build, configFiles: readonly string[]): Build['outputOwnersOf'] {
  const configs = configFiles.map((file) => relativePath(root, file));
  // Indexed by the literal start of each pattern, so that a path is checked only against tasks that can match it.
  const owners = new Map<string, Owner[]>();
  const declared: [TaskNode, Pattern][] = [];
  for (const node of new Set(tasks.values())) {
    const own = parsePatterns(writtenBy(node), node.folder, true);
    if (own.length === 0) continue;
    const patterns = fromRoot(own, node.project);
    const { inputs = [] } = node.options;
    let selection: Selection | undefined;
    const owner = {
      node,
      get selection() {
        return (selection ??= Selection.of(patterns));
      },
    };
    for (const [index, pattern] of patterns.entries()) {
      if (pattern.excludes) continue;
      const base = baseOf(pattern);
      const config = configs.find(
        (path) => path.startsWith(base) && owner.selection.at(path).matches.includes(pattern),
      );
      const problem = findForbiddenOutput(own[index] ?? pattern) ?? (config && `includes ${config}.`);
      if (problem) fail(node, `The output "${pattern.source}" of ${node.name} ${problem}`);
      if (!owners.get(base)?.push(owner)) owners.set(base, [owner]);
      declared.push([node, pattern]);
    }
    const inputPatterns = parsePatterns(typeof inputs === 'function' ? [] : inputs, node.folder, true);
    for (const input of fromRoot(inputPatterns, node.project)) {
      if (input.excludes || !covers(owner.selection, input)) continue;
      fail(node, `The outputs of ${node.name} include all of its input "${input.source}".`);
    }
  }
  for (const [node, pattern] of declared) {
    for (let depth = 0, base = ''; depth <= pattern.literalDepth; depth++) {
      if (depth > 0) base += (depth > 1 ? '/' : '') + pattern.segments[depth - 1]?.text;
      const other = owners.get(base)?.find((owner) => owner.node !== node && covers(owner.selection, pattern));
      if (other)
        fail(other.node, `The outputs of ${other.node.name} include "${pattern.source}", an output of ${node.name}.`);
    }
  }
  return (path, except) => outputOwnersOf(path, owners, except);
}

function outputOwnersOf(path: string, owners: ReadonlyMap<string, Owner[]>, except?: TaskNode): TaskNode[] {
  const names = path.split('/');
  const candidates = ['', ...names.map((_name, index) => names.slice(0, index + 1).join('/'))].flatMap(
    (base) => owners.get(base) ?? [],
  );
  const others = [...new Set(candidates)].filter(({ node }) => node !== except);
  return others.filter(({ selection }) => selection.at(path).isSelected).map(({ node }) => node);
}

// Tests sample paths: a wildcard's own text stands for the names that it matches, and "a/b" stands for **.
function covers(outputs: Selection, pattern: Pattern): boolean {
  const path = pattern.segments.map(({ text }) => text).join('/');
  const samples = isLiteral(pattern) ? [path] : [path, path.replaceAll(ANY_DEPTH, 'a/b')];
  // `src/*` does not match the folder itself, but it matches everything in it.
  return samples.map((sample) => outputs.at(sample)).every((here) => here.isSelected || here.enter('*').isSelected);
}

function fail(node: TaskNode, problem: string): never {
  throw new UserError(`${problem} Outputs are cleared before a run, so narrow the "outputs" of ${node.name}.`);
}
