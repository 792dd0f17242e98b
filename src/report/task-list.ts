import type { TaskNode } from '../graph/build.js';
import type { Paint } from './paint.js';
import { oneLine, wrapped } from './plain-text.js';

export function taskListText(
  nodes: readonly TaskNode[],
  defaults: readonly TaskNode[],
  paint: Paint,
  columns = Infinity,
): string {
  if (nodes.length === 0) return 'The config exports no task.\n';
  const width = nodes.reduce((widest, { name }) => Math.max(widest, oneLine(name).length), 0);
  const groups = [...new Set(nodes.flatMap(({ options }) => options.group ?? [])), undefined];
  const sections = groups.flatMap((group) => {
    const rows = nodes
      .filter(({ options }) => options.group === group)
      .map((node) => {
        const notes = [
          ...(node.kind === 'service' ? ['service'] : []),
          ...(node.isStack ? ['stack'] : []),
          ...(defaults.includes(node) ? ['default'] : []),
        ];
        const description = oneLine(node.options.description ?? (node.stops ? `Stops ${node.stops.name}` : ''));
        const text = [description, notes.length > 0 ? paint('dim', `(${notes.join(', ')})`) : '']
          .filter(Boolean)
          .join(' ');
        const name = `  ${paint('cyan', oneLine(node.name))}`;
        return `${text ? wrapped(`${name}${' '.repeat(width - oneLine(node.name).length)}  `, text, columns) : name}\n`;
      });
    const heading = group ?? (groups.length > 1 ? 'Other tasks' : 'Tasks');
    return rows.length > 0 ? [`${paint('bold', oneLine(heading))}\n${rows.join('')}`] : [];
  });
  return sections.join('\n');
}
