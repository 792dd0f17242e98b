// The program that stub() runs.
import { PLAN_VARIABLE, type Plan } from './plan.js';
import { createStub } from './server.js';

function fail({ message }: Error): void {
  process.stderr.write(`${message}\n`);
  process.exitCode = 1;
}

try {
  const plan = JSON.parse(process.env[PLAN_VARIABLE] ?? '') as Plan;
  createStub(plan, (line) => process.stdout.write(`${line}\n`))
    .on('error', fail)
    .listen(Number(process.env.PORT), '127.0.0.1');
} catch (error) {
  fail(error as Error);
}
