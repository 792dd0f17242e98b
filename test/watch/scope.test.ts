import { task } from 'slipway';
import { expect, test } from 'vitest';
import { createPlan } from '../../src/graph/plan.js';
import { Slots } from '../../src/runner/slots.js';
import { scopeSettingsOf, stepsLeadingTo } from '../../src/watch/scope.js';
import { buildOf } from '../support/builds.js';

function planWith(inputs) {
  const [first, second, base] = ['first', 'second', 'base'].map((name) => task({ command: 'true', inputs: [name] }));
  const edited = task({ command: 'true', inputs, mustRunAfter: [base] });
  const build = buildOf({ first, second, base, edited, all: task({ dependsOn: [first, second, base, edited] }) });
  return { config: { build, sources: [] }, plan: createPlan(build, { names: ['all'] }) };
}

test.each([
  [2, ['base', 'edited']],
  [1, ['first']],
])('with %i slots, the first to get one after an edit are %s', async (limit, expected) => {
  const { plan } = planWith(['src/**/*.ts']);
  const slots = new Slots(limit, stepsLeadingTo('src/deep/a.ts', plan));
  const granted = [];
  await Promise.race(plan.steps.map((step) => slots.acquire(step).then(() => granted.push(step.name))));
  expect(granted).toEqual(expected);
});

test('the scope is kept only while the config gives the same lists', () => {
  const settingsWith = (inputs) => scopeSettingsOf(planWith(inputs).config, planWith(inputs).plan);
  expect(settingsWith(['src'])).toBe(settingsWith(['src']));
  expect(settingsWith(['src'])).not.toBe(settingsWith(['src', 'lib']));
  expect(settingsWith(() => ['src'])).toBeUndefined();
});
