import { compileFunction } from 'node:vm';
import { parse, type AnyNode } from 'acorn';
import { digest } from '../support/digest.js';
import { ignoreErrors } from '../support/errors.js';

/** The body of a function, or the top level of a script. A function's head belongs to the body around it. */
export interface Body {
  /** Missing for the top level, and for a function that nothing names. */
  name?: string;
  start: number;
  end: number;
  parent?: Body;
  /** The bodies of the functions directly inside it, in their order. */
  children: Body[];
  digest?: string;
}

/** A script as a tree of bodies. */
export interface Outline {
  text: string;
  top: Body;
  /** Every body but the top, in the order of their starts. */
  functions: Body[];
  /** What the text of a function's body can change even if the function never runs. */
  facts: string;
}

/** An inline source map changes with every edit, and affects only stack traces. */
const MAP_COMMENTS = /(\n\/\/# (sourceMappingURL|debugId)=[^\s'"`]*\s*)+$/;
/** Node finds the named exports of a CommonJS file by such text, wherever it stands. */
const EXPORT = /\bexports\s*(\.\s*[\w$]+|[[,]\s*["'][^"']*|=\s*(\{[^}]*|require\([^)]*))/g;

/** Returns nothing unless the text is valid JavaScript for this version of Node. */
export function outlineOf(text: string, moreFacts = ''): Outline | undefined {
  const code = text.slice(0, MAP_COMMENTS.exec(text)?.index);
  // Later editions have syntax that Node 20 lacks. Of this one's, it lacks only some in regular expressions.
  const parseAs = (sourceType: 'module' | 'commonjs'): AnyNode | undefined =>
    ignoreErrors(() => parse(code, { ecmaVersion: 2025, sourceType, preserveParens: true }));
  const asModule = parseAs('module');
  const program = asModule ?? parseAs('commonjs');
  const functions = program && ignoreErrors(() => bodiesIn(program));
  if (!functions) return undefined;
  const top: Body = { start: 0, end: code.length, children: [] };
  let open = top;
  for (const body of functions.sort((a, b) => a.start - b.start || b.end - a.end)) {
    while (open.parent && open.end <= body.start) open = open.parent;
    (body.parent = open).children.push(body);
    open = body;
  }
  const parameters = ['exports', 'require', 'module', '__filename', '__dirname'];
  const isCommonJs = ignoreErrors(() => compileFunction(code.replace(/^#!/, '//'), parameters)) !== undefined;
  const exported = isCommonJs ? [...new Set(code.match(EXPORT))].sort() : [];
  return { text, top, functions, facts: JSON.stringify([asModule !== undefined, isCommonJs, exported, moreFacts]) };
}

/** Covers the body's own text, without the bodies inside it. */
export function digestOfBody({ text, facts }: Outline, body: Body): string {
  if (body.digest) return body.digest;
  const starts = [body.start, ...body.children.map(({ end }) => end)];
  const pieces = starts.map((start, index) => text.slice(start, body.children[index]?.start ?? body.end));
  return (body.digest = digest(JSON.stringify([body.parent ? '' : facts, pieces])).slice(0, 24));
}

/** Throws at a regular expression that this Node would refuse. */
function bodiesIn(program: AnyNode): Body[] {
  const bodies: Body[] = [];
  const toVisit: [node: AnyNode, parent?: AnyNode][] = [[program]];
  for (let next = toVisit.pop(); next; next = toVisit.pop()) {
    const [node, parent] = next;
    if (node.type === 'Literal' && node.regex) RegExp(node.regex.pattern, node.regex.flags);
    if ('params' in node) {
      const name = node.id?.name ?? nameFrom(parent);
      bodies.push({ name, start: node.body.start, end: node.body.end, children: [] });
    }
    for (const value of Object.values(node)) {
      for (const child of Array.isArray(value) ? (value as unknown[]) : [value])
        if (isNode(child)) toVisit.push([child, node.type === 'ParenthesizedExpression' ? parent : node]);
    }
  }
  return bodies;
}

function isNode(value: unknown): value is AnyNode {
  return typeof (value as { type?: unknown } | null | undefined)?.type === 'string';
}

/** The name that a function gets from where it stands. */
function nameFrom(parent?: AnyNode): string | undefined {
  const nameOf = (node: AnyNode): string | undefined =>
    node.type === 'MemberExpression' ? nameOf(node.property) : 'name' in node ? node.name : undefined;
  switch (parent?.type) {
    case 'VariableDeclarator':
      return nameOf(parent.id);
    case 'AssignmentExpression':
      return nameOf(parent.left);
    case 'Property':
    case 'MethodDefinition':
    case 'PropertyDefinition':
      return nameOf(parent.key);
    case 'CallExpression': {
      const [callee, [first]] = [nameOf(parent.callee), parent.arguments];
      return callee && first?.type === 'Literal' && typeof first.value === 'string'
        ? `the handler of ${callee}('${first.value}')`
        : undefined;
    }
    default:
      return undefined;
  }
}
