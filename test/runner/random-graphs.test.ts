import fc from 'fast-check';
import { service, task } from 'slipway';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { expect, test } from 'vitest';
import { createRun, temporaryFolder } from '../support/builds.js';

const SIZE = 9;
const some = (maxLength) => fc.uniqueArray(fc.nat(SIZE - 1), { maxLength });
const rarely = fc.nat(5).map((number) => number === 5);
const scenarios = fc.record({
  specs: fc.array(
    fc.record({
      isService: fc.nat(3).map((number) => number === 3),
      fails: rarely,
      locked: rarely,
      turns: fc.nat(4),
      dependsOn: some(3),
      mustRunAfter: some(1),
      finalizedBy: some(1),
    }),
    { minLength: SIZE, maxLength: SIZE },
  ),
  requested: fc.uniqueArray(fc.nat(SIZE - 1), { minLength: 1, maxLength: 3 }),
  jobs: fc.integer({ min: 1, max: 3 }),
  continueAfterFailure: fc.boolean(),
  interruptAt: fc.option(fc.nat(12), { freq: 2 }),
});

/** Runs a scenario. Edges point to lower numbers and finalizers have higher ones, so there is no cycle. */
async function play({ specs, requested, interruptAt, ...settings }, root) {
  const log = [];
  const note = (event) => log.push(event) - 1 === interruptAt && run.interrupt('SIGINT');
  const names = (numbers) => numbers.map((number) => `t${number}`);
  const graph = specs.map((spec, index) => ({
    ...spec,
    name: `t${index}`,
    dependsOn: names(spec.dependsOn.filter((other) => other < index)),
    mustRunAfter: names(spec.mustRunAfter.filter((other) => other < index)),
    finalizedBy: spec.isService
      ? []
      : names(spec.finalizedBy.filter((other) => other > index && !specs[other].isService)),
  }));
  const define = ({ name, isService, fails, locked, turns, dependsOn, mustRunAfter, finalizedBy }) => {
    const work = async () => {
      note(`start ${name}`);
      for (let turn = 0; turn < turns; turn++) await nextTurn();
      note(`${fails ? 'fail' : 'end'} ${name}`);
      if (fails) throw new Error('as planned');
      return { stop: () => note(`stop ${name}`) };
    };
    const edges = { dependsOn, mustRunAfter, finalizedBy };
    return isService
      ? service({ ...edges, port: false, start: work })
      : task({ ...edges, locks: locked ? ['lock'] : [], action: work });
  };
  const exports = Object.fromEntries(graph.map((spec) => [spec.name, define(spec)]));
  exports.all = task({ dependsOn: names(requested) });
  const { run, plan } = createRun(exports, root, ['all'], settings);
  const report = await run.execute();
  const outcomes = Object.fromEntries([...report.results].map(([{ name }, { outcome }]) => [name, outcome]));
  return { graph: Object.fromEntries(graph.map((spec) => [spec.name, spec])), log, report, plan, outcomes };
}

async function holds(check) {
  const root = temporaryFolder();
  const property = fc.asyncProperty(scenarios, async (scenario) => void check(await play(scenario, root), scenario));
  await fc.assert(property, { seed: 20, numRuns: 400 });
}

const endOf = (log, name) => Math.max(log.indexOf(`end ${name}`), log.indexOf(`fail ${name}`));
const started = (log) => log.filter((event) => event.startsWith('start ')).map((event) => event.slice(6));

test('no task runs twice, or before what it must follow', () =>
  holds(({ graph, log, plan, report }) => {
    expect(log).toEqual([...new Set(log)]);
    expect(report.results.size).toBe(plan.steps.filter(({ hidden }) => !hidden).length);
    for (const name of started(log)) {
      const before = log.slice(0, log.indexOf(`start ${name}`));
      for (const dependency of graph[name].dependsOn) expect(before).toContain(`end ${dependency}`);
      for (const earlier of graph[name].mustRunAfter)
        if (log.includes(`start ${earlier}`)) expect(endOf(before, earlier)).not.toBe(-1);
    }
  }));

test('no more tasks work at once than -j and their locks allow', () =>
  holds(({ graph, log }, { jobs }) => {
    const working = new Set();
    for (const [event, name] of log.map((line) => line.split(' '))) {
      if (event === 'start' && !graph[name].isService) working.add(graph[name]);
      else working.delete(graph[name]);
      expect(working.size).toBeLessThanOrEqual(jobs);
      expect([...working].filter(({ locked }) => locked).length).toBeLessThanOrEqual(1);
    }
  }));

test('every service that came up stops, after its users', () =>
  holds(({ graph, log }) => {
    for (const { name } of Object.values(graph).filter(
      ({ name, isService }) => isService && log.includes(`end ${name}`),
    )) {
      expect(log).toContain(`stop ${name}`);
      const afterStop = log.slice(log.indexOf(`stop ${name}`));
      expect(afterStop.filter((event) => graph[event.split(' ')[1]].dependsOn.includes(name))).toEqual([]);
    }
  }));

test('a finalizer runs after the tasks that it finalizes, if and only if one of them started', () =>
  holds(({ graph, log, plan, outcomes }) => {
    const broken = (name) =>
      graph[name].dependsOn.some((other) => graph[other].fails || outcomes[other] === 'cancelled' || broken(other));
    for (const { name, required, dependants, finalizes } of plan.steps.filter((step) => step.finalizes.length > 0)) {
      const due = finalizes.filter((finalized) => log.includes(`start ${finalized.name}`));
      if (due.length > 0 && !broken(name)) {
        for (const finalized of due) expect(log.indexOf(`start ${name}`)).toBeGreaterThan(endOf(log, finalized.name));
      }
      const noneBegan = finalizes.every((finalized) => outcomes[finalized.name] === 'skipped');
      if (noneBegan && !required && dependants.length === 0) expect(log).not.toContain(`start ${name}`);
    }
  }));

test('every failure is reported, and --continue runs all that it can', () =>
  holds(({ graph, log, plan, report, outcomes }, { continueAfterFailure }) => {
    if (report.signal) return expect(report.ok).toBe(false);
    const failed = log.filter((event) => event.startsWith('fail ')).map((event) => event.slice(5));
    expect(report.ok).toBe(failed.length === 0);
    for (const name of failed) if (!graph[name].isService) expect(outcomes[name]).toBe('failed');
    const sound = (name) => graph[name].dependsOn.every((other) => !graph[other].fails && sound(other));
    const required = plan.steps.filter((step) => step.required && graph[step.name] && !graph[step.name].isService);
    if (continueAfterFailure || report.ok)
      for (const { name } of required) expect(log.includes(`start ${name}`)).toBe(sound(name));
  }));
