import type { AnyNode } from 'acorn';

/**
 * The default export of a config in JavaScript or TypeScript, as far as it can be told without running the file.
 * Any other part is undefined. `env` stands for `process.env`.
 */
export async function readDefaultExport(source: string, env: object): Promise<unknown> {
  const [{ transform }, { parse }] = await Promise.all([import('esbuild'), import('acorn')]);
  const { code } = await transform(source, { loader: 'ts' });
  const variables = new Map<string, unknown>([['process', { env }]]);
  let exported: unknown;
  for (const statement of parse(code, { ecmaVersion: 'latest', sourceType: 'module' }).body) {
    const node = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;
    if (node.type === 'VariableDeclaration') {
      for (const { id, init } of node.declarations)
        if (id.type === 'Identifier' && init) variables.set(id.name, valueOf(init, variables));
    } else if (node.type === 'ExportDefaultDeclaration') exported = valueOf(node.declaration, variables);
    else if (node.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression') {
      const { left, right } = node.expression;
      if (code.slice(left.start, left.end) === 'module.exports') exported = valueOf(right, variables);
    }
  }
  return exported;
}

function valueOf(node: AnyNode, variables: ReadonlyMap<string, unknown>): unknown {
  const of = (child?: AnyNode | null): unknown => (child ? valueOf(child, variables) : undefined);
  const keyOf = (key: AnyNode, computed: boolean): string =>
    !computed && key.type === 'Identifier' ? key.name : String(of(key));
  switch (node.type) {
    case 'Literal':
      return node.value;
    case 'Identifier':
      return variables.get(node.name);
    case 'TemplateLiteral':
      return joined(
        node.quasis.flatMap(({ value, tail }, index) => [value.cooked, tail ? '' : of(node.expressions[index])]),
      );
    case 'ArrayExpression':
      return node.elements.flatMap(of);
    case 'ObjectExpression':
      return Object.fromEntries(
        node.properties.flatMap((property): [string, unknown][] =>
          property.type === 'Property'
            ? [[keyOf(property.key, property.computed), of(property.value)]]
            : Object.entries(Object(of(property)) as object),
        ),
      );
    case 'SpreadElement':
      return of(node.argument);
    case 'MemberExpression':
      return (Object(of(node.object)) as Record<string, unknown>)[keyOf(node.property, node.computed)];
    case 'ConditionalExpression':
      return of(of(node.test) ? node.consequent : node.alternate);
    case 'LogicalExpression':
      return node.operator === '&&' ? of(node.left) && of(node.right) : of(node.left) || of(node.right);
    case 'UnaryExpression':
      return node.operator === '!' ? !of(node.argument) : node.operator === '+' ? of(node.argument) : undefined;
    case 'BinaryExpression': {
      const [left, right] = [of(node.left), of(node.right)];
      if (node.operator === '*') return Number(left) * Number(right);
      return node.operator === '+' && typeof left === 'string' ? joined([left, right]) : undefined;
    }
    case 'CallExpression':
      return node.callee.type === 'Identifier' && /^(defineConfig|Number|parseInt|String)$/.test(node.callee.name)
        ? of(node.arguments[0])
        : undefined;
    default:
      return undefined;
  }
}

function joined(parts: unknown[]): string | undefined {
  return parts.every((part) => typeof part === 'string' || typeof part === 'number') ? parts.join('') : undefined;
}
