import { originalPositionFor, type TraceMap } from '@jridgewell/trace-mapping';
import type { AnyNode, Expression, Super } from 'acorn';

const isNamed = (node: Expression | Super, name: string): boolean => node.type === 'Identifier' && node.name === name;

/**
 * Makes the filter that leaves out all code that is not from one of `sources`: packages, and what a compiler has added.
 * Such code would otherwise be credited to a nearby line, with its counts, its functions and its branches.
 */
export function foreignCodeFilter(map: TraceMap, sources: ReadonlySet<string>) {
  return (node: AnyNode): boolean | 'ignore-this-and-nested-nodes' => {
    if (!node.loc || isCompilerStatement(node)) return 'ignore-this-and-nested-nodes';
    const start = originalPositionFor(map, node.loc.start);
    const end = originalPositionFor(map, { line: node.loc.end.line, column: node.loc.end.column - 1 });
    // esbuild points all of the code that sets up a module's exports at the first character of that module.
    const isAtTop = [start, end].every(({ line, column }) => line === 1 && column === 0);
    return isAtTop || !sources.has(start.source ?? '');
  };
}

/** Whether a compiler added this statement to export or name something. */
function isCompilerStatement(node: AnyNode): boolean {
  if (node.type !== 'ExpressionStatement') return false;
  const { expression } = node;
  switch (expression.type) {
    // tsc: exports.name = name
    case 'AssignmentExpression': {
      const { left, right } = expression;
      return left.type === 'MemberExpression' && isNamed(left.object, 'exports') && right.type === 'Identifier';
    }
    // esbuild: __name(name, "name")
    case 'CallExpression':
      return isNamed(expression.callee, '__name');
    // esbuild: 0 && (module.exports = { name })
    case 'LogicalExpression':
      return expression.left.type === 'Literal' && expression.left.value === 0;
    default:
      return false;
  }
}
