import { FLAGS, type Flag } from './flags.js';

export function helpText(): string {
  const rows = Object.entries<Flag>(FLAGS).flatMap(([name, { short, value, optional, help }]) => {
    const argument = value ? (optional ? `[=${value}]` : ` ${value}`) : '';
    return help ? [`  ${`${short ? `-${short},` : '   '} --${name}${argument}`.padEnd(24)}${help}`] : [];
  });
  return `Usage: run [options] [task...] [-- args]

Runs the tasks in build.config.ts, after their dependencies. A name may be
shortened: iT for intTest. Arguments after -- go to the last task named.

${rows.join('\n')}

--dry-run is another name for --plan.
Exit status: 0 success, 1 a task failed, 2 wrong usage or config,
128 + N after signal N.
`;
}
