import fc from 'fast-check';
import { expect } from 'vitest';

const STEPS_IN_A_HISTORY = 20;

/**
 * Plays seeded random histories. Each has a build at its start and at its end, and `start` returns what each kind of
 * step does in a new project. scripts/clean-builds.ts sets the variables for a longer run.
 */
export async function checkHistories(title, steps, usualSteps, start) {
  const { HISTORY_STEPS = usualSteps, HISTORY_SEED = 4 } = process.env;
  const history = fc.array(steps, { minLength: STEPS_IN_A_HISTORY, maxLength: STEPS_IN_A_HISTORY });
  const histories = fc.sample(history, {
    seed: Number(HISTORY_SEED),
    numRuns: Math.ceil(HISTORY_STEPS / STEPS_IN_A_HISTORY),
  });
  const wrong = [];
  let builds = 0;
  for (const steps of histories) {
    const actions = await start();
    const played = [];
    try {
      for (const [name, ...parts] of [['build'], ...steps, ['build']]) {
        played.push([name, ...parts].join(' '));
        if (name === 'build') builds++;
        await actions[name](...parts);
        await actions.afterEachStep(name);
      }
    } catch (error) {
      if (process.env.HISTORY_STEPS) console.log(`After ${played.join(', ')}: ${error.message}`);
      wrong.push(Object.assign(error, { message: `After ${played.join(', ')}: ${error.message}` }));
    }
  }
  const summary = `${histories.length * STEPS_IN_A_HISTORY} steps, ${builds} builds, ${wrong.length} wrong results`;
  if (process.env.HISTORY_STEPS) console.log(`${title}: ${summary}`);
  if (wrong.length > 0) throw wrong.sort((a, b) => a.message.length - b.message.length)[0];
  expect(builds).toBeGreaterThan(histories.length * 2);
}
