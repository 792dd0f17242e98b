import { setImmediate as nextTurn } from 'node:timers/promises';
import { service, task } from 'slipway';
import { expect, test, vi } from 'vitest';
import { planAndRun, temporaryFolder } from '../support/builds.js';

test('many services stop at once without a warning from Node', async () => {
  const warn = vi.spyOn(process, 'emitWarning');
  const services = Array.from({ length: 12 }, (_, index) =>
    service({ name: `s${index}`, port: false, start: () => ({ stop: () => nextTurn() }) }),
  );
  await planAndRun({ a: task({ dependsOn: services, action() {} }) }, temporaryFolder(), ['a']);
  expect(warn).not.toHaveBeenCalled();
});
