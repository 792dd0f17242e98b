import { urlOf } from '../services/address.js';
import type { DetachedRecord } from '../persistent-services/detached-records.js';
import { formatDuration } from '../support/words.js';
import { jsonDocument } from './json.js';
import { oneLine } from './plain-text.js';

function processOf({ recipe }: DetachedRecord): number | undefined {
  return recipe.tree.known[0]?.pid;
}

export function serviceListText(records: readonly DetachedRecord[]): string {
  if (records.length === 0) return 'No service is detached.\n';
  const width = Math.max(...records.map(({ name }) => oneLine(name).length));
  const rows = records.map((record) => {
    const pid = processOf(record);
    const age = formatDuration(Date.now() - Date.parse(record.startedAt));
    return `${oneLine(record.name).padEnd(width)}  ${oneLine(urlOf(record.address) ?? 'no port')}  up for ${age}${pid ? `, process ${pid}` : ''}\n`;
  });
  return rows.join('');
}

export function serviceListJson(records: readonly DetachedRecord[]): string {
  const tasks = records.map((record) => {
    const { name, startedAt, address, uses } = record;
    return {
      name,
      kind: 'service',
      dependsOn: Object.keys(uses),
      reason: 'it is detached',
      url: urlOf(address),
      pid: processOf(record),
      startedAt,
    };
  });
  return jsonDocument(true, { tasks });
}
