import { explain, type LoadedConfig } from '../config/load.js';
import { guardConfigCode } from '../config/guard-config-code.js';
import { dryRun } from '../dry-run/dry-run.js';
import { displayPath } from '../support/paths.js';
import type { Plan } from '../graph/step.js';
import type { Console } from '../report/console.js';
import { planJson } from '../report/json.js';
import { learnSecrets } from './learn-secrets.js';
import { PlainReporter } from '../report/plain-reporter.js';
import { measureFor } from '../report/plain-text.js';
import { planDot, planMermaid } from '../report/plan-graph.js';
import { planText } from '../report/plan-text.js';
import type { Invocation } from './arguments.js';

export async function showPlan(
  { build, locate }: LoadedConfig,
  plan: Plan,
  { settings, planFormat, report }: Invocation,
  console: Console,
): Promise<void> {
  learnSecrets(
    build,
    plan.steps.map(({ node }) => node),
  );
  const warnings = new PlainReporter(console.errors, 'quiet');
  const predictions = await guardConfigCode(() =>
    dryRun(build, plan, settings, (event) => warnings.listen(event)),
  ).catch((error: unknown) => {
    throw explain(error, build.configFile, locate);
  });
  const reportFile =
    report === undefined
      ? undefined
      : (await import('../report/html/write-report.js')).writePlanReport(report, build.root, plan, predictions);
  if (planFormat === 'text') {
    const measure = await measureFor(plan.steps.map(({ name }) => name));
    console.answer(planText(predictions, console.paint, measure, console.columns));
  } else console.answer({ json: planJson, mermaid: planMermaid, dot: planDot }[planFormat](predictions, reportFile));
  if (reportFile) console.say(`Report: ${displayPath(reportFile)}\n`);
}
