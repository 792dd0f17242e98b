import { addUnlessCyclic, orderOrRejectCycle } from './edges.js';
import { addEdge, waitsFor, type EdgeKind, type Step } from './step.js';
import { reach } from '../support/traverse.js';

/**
 * Keeps the order of the command line. Each name gets a stage with its tasks and all that they wait for, except steps
 * that are in an earlier stage. No edge points to a later stage, so chaining the stages creates no cycle.
 */
export function keepRequestOrder(all: readonly Step[], requested: readonly Step[][]): void {
  if (requested.length < 2) return;
  const stageOf = new Map<Step, number>();
  const untaken = (steps: Iterable<Step>): Step[] => [...steps].filter((step) => !stageOf.has(step));
  for (const [stage, roots] of requested.entries()) {
    for (const step of reach(untaken(roots), (other) => untaken(waitsFor(other)))) stageOf.set(step, stage);
  }
  // Finalizers and stop steps join the stage of the last thing that they wait for.
  const stages = requested.map((): Step[] => []);
  for (const step of orderOrRejectCycle(all)) {
    const stage =
      stageOf.get(step) ?? [...waitsFor(step)].reduce((last, other) => Math.max(last, stageOf.get(other) ?? 0), 0);
    stageOf.set(step, stage);
    stages[stage]?.push(step);
  }

  const afterHold = heldBack(all);
  let previousEnds: Step[] = [];
  for (const stage of stages) {
    const members = new Set(stage.filter((step) => !afterHold.has(step)));
    const ends = new Set(members);
    for (const step of members) {
      const inside = [...waitsFor(step)].filter((earlier) => members.has(earlier));
      for (const earlier of inside) ends.delete(earlier);
      if (inside.length === 0) for (const end of previousEnds) addEdge(step, end, 'requestedAfter');
    }
    if (ends.size > 0) previousEnds = [...ends];
  }

  const sameStage = requested
    .slice(1)
    .flatMap((steps, index) =>
      steps.flatMap((step) =>
        (requested[index] ?? [])
          .filter((earlier) => earlier !== step && stageOf.get(step) === stageOf.get(earlier))
          .map((earlier): [Step, Step, EdgeKind] => [step, earlier, 'requestedAfter']),
      ),
    );
  addUnlessCyclic(all, sameStage);
}

// A foreground service stops only at Ctrl-C, so later stages cannot wait for its stop step.
function heldBack(all: readonly Step[]): Set<Step> {
  const late = new Set<Step>();
  for (const step of orderOrRejectCycle(all)) {
    if (step.stops?.held || [...waitsFor(step)].some((earlier) => late.has(earlier))) late.add(step);
  }
  return late;
}
