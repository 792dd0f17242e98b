import { followersOf, type Step } from '../graph/step.js';

/**
 * Performs each step once all the steps that it waits for are done. `perform` must not reject.
 * `settled` is called after each step, with the number of steps that are still under way.
 */
export function schedule(
  steps: readonly Step[],
  perform: (step: Step) => Promise<void>,
  settled: (underWay: number) => void,
): Promise<void> {
  const followers = followersOf(steps);
  const waiting = new Map(steps.map((step) => [step, step.after.size]));
  let underWay = 0;
  return new Promise((resolve) => {
    const launch = async (step: Step): Promise<void> => {
      underWay++;
      await perform(step);
      for (const follower of followers(step)) {
        const left = (waiting.get(follower) ?? 0) - 1;
        waiting.set(follower, left);
        if (left === 0) void launch(follower);
      }
      settled(--underWay);
      if (underWay === 0) resolve();
    };
    if (steps.length === 0) resolve();
    for (const step of steps) if (step.after.size === 0) void launch(step);
  });
}
