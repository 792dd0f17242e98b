import { expect, test, vi } from 'vitest';
import { LineSplitter } from '../../src/logs/line-splitter.js';
import { OutputWatch } from '../../src/services/output-watch.js';

test('lines are matched whole and without colours, wherever the pieces are cut', () => {
  const bytes = Buffer.from('é\r\n\u001B[32mréady on \u001B[1m43210\u001B[0m\r\nERROR once\nERROR twice\n');
  for (let cut = 0; cut < bytes.length; cut++) {
    const fail = vi.fn();
    const watch = new OutputWatch({ ready: { log: /^réady on (?<port>\d+)$/ }, failOn: [/ERROR/g] }, fail);
    const splitter = new LineSplitter();
    for (const piece of [bytes.subarray(0, cut), bytes.subarray(cut)])
      watch.observe(splitter.add(piece), splitter.partial);
    expect(watch.match.groups.port).toBe('43210');
    expect(fail).toHaveBeenCalledTimes(2);
  }
});

test('a ready line that never ends still counts', async () => {
  const watch = new OutputWatch({ ready: { log: /ready/ } }, vi.fn());
  watch.observe('', 'ready> ');
  await watch.matched;
  expect(watch.match[0]).toBe('ready');
});
