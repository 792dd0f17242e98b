import { dirname, join } from 'node:path';
import type { AnyNode } from 'acorn';
import type { Project } from '../project/project.js';

/**
 * The exports of a config in JavaScript or TypeScript, as far as they can be told without running the file.
 * Any other part is undefined. `env` stands for `process.env`, and `importers` are the files that led here.
 */
export async function readExports(
  file: string,
  project: Project,
  env: object,
  importers: string[] = [],
): Promise<Record<string, unknown>> {
  const [{ transform }, { parse }] = await Promise.all([import('esbuild'), import('acorn')]);
  const { code } = await transform(project.read(file), {
    loader: 'ts',
    define: { 'import.meta.dirname': '__dirname' },
  });
  const variables = new Map<string, unknown>([
    ['process', { env }],
    ['__dirname', dirname(join(project.folder, file))],
  ]);
  let exported: unknown;
  for (const statement of parse(code, { ecmaVersion: 'latest', sourceType: 'module' }).body) {
    const node = (statement.type === 'ExportNamedDeclaration' && statement.declaration) || statement;
    if (node.type === 'ImportDeclaration') {
      const target = String(node.source.value);
      const source = target.startsWith('.') && project.resolveImport(target, file);
      if (!source || importers.includes(source)) continue;
      const offered = await readExports(source, project, env, [...importers, file]).catch(() => ({
        default: undefined,
      }));
      for (const one of node.specifiers) {
        const name = 'imported' in one ? code.slice(one.imported.start, one.imported.end) : 'default';
        variables.set(one.local.name, (offered as Record<string, unknown>)[name]);
      }
    } else if (node.type === 'VariableDeclaration') {
      for (const { id, init } of node.declarations)
        if (id.type === 'Identifier' && init) variables.set(id.name, valueOf(init, variables));
    } else if (node.type === 'ExportDefaultDeclaration') exported = valueOf(node.declaration, variables);
    else if (node.type === 'ExpressionStatement' && node.expression.type === 'AssignmentExpression') {
      const { left, right } = node.expression;
      if (code.slice(left.start, left.end) === 'module.exports') exported = valueOf(right, variables);
    }
  }
  return { ...Object.fromEntries(variables), default: exported };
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
    case 'CallExpression': {
      const name = keyOf(node.callee.type === 'MemberExpression' ? node.callee.property : node.callee, false);
      const values = node.arguments.map(of);
      if (name === 'defineConfig') return Object.assign({}, ...values);
      if (/^(join|resolve)$/.test(name) && values[0] === variables.get('__dirname'))
        return values.every((value) => typeof value === 'string') ? join(...values) : undefined;
      return /^(Number|parseInt|String)$/.test(name) ? values[0] : undefined;
    }
    default:
      return undefined;
  }
}

function joined(parts: unknown[]): string | undefined {
  return parts.every((part) => typeof part === 'string' || typeof part === 'number') ? parts.join('') : undefined;
}
