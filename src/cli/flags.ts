export const PLAN_FORMATS = ['text', 'json', 'mermaid', 'dot'] as const;
export const SHELLS = ['bash', 'zsh', 'fish'] as const;

export interface Flag {
  short?: string;
  /** The placeholder for its value in the help. */
  value?: string;
  /** The value can only be given as --flag=value, and may be left out. */
  optional?: boolean;
  choices?: readonly string[];
  /** An alias has no help text. */
  help?: string;
}

export const FLAGS = {
  plan: {
    short: 'm',
    value: 'FORMAT',
    choices: PLAN_FORMATS,
    optional: true,
    help: 'Show what would run, as text, json, mermaid or dot',
  },
  'dry-run': { value: 'FORMAT', choices: PLAN_FORMATS, optional: true },
  json: { help: 'Print JSON on stdout, and everything else on stderr' },
  tasks: { help: 'List the tasks' },
  exclude: { short: 'x', value: 'NAME', help: 'Leave out a task, and the tasks that only it needs' },
  affected: { value: 'REF', optional: true, help: 'Keep only the tasks that the changes since REF can reach' },
  continue: { help: 'After a failure, keep running the unaffected tasks' },
  jobs: { short: 'j', value: 'N', help: 'Run N tasks at a time (default: one for each core)' },
  property: { short: 'P', value: 'K=V', help: 'Set a property for the config' },
  directory: { short: 'C', value: 'DIR', help: 'Start in DIR' },
  rerun: { help: 'Run the named tasks even if they are up to date' },
  'rerun-tasks': { help: 'Run all tasks even if they are up to date' },
  audit: { help: 'Run all tasks, and list what they use without declaring it' },
  inputs: { value: 'NAME', help: "List what a task's last run depended on and wrote" },
  'no-cache': { help: 'Neither read nor write the cache' },
  detach: { help: 'Leave the named services running' },
  status: { help: 'List the detached services' },
  stop: { help: 'Stop the detached services' },
  logs: { value: 'NAME', help: "Print a service's log, and follow it on a terminal" },
  watch: { help: 'Run again whenever an input changes' },
  shard: { value: 'I/N', help: 'Run part I of N of each test tree' },
  report: { value: 'FILE', optional: true, help: 'Write an HTML report' },
  coverage: { help: 'Report which lines of the Node services the tests ran' },
  init: { help: 'Write a build.config.ts for this project' },
  completion: { value: 'SHELL', choices: SHELLS, help: 'Print the completion script for bash, zsh or fish' },
  quiet: { short: 'q', help: 'Show only warnings, failures and the result' },
  verbose: { help: 'Also show reasons, and the output of cached tasks' },
  help: { short: 'h', help: 'Show this help' },
  version: { short: 'v', help: 'Show the version' },
} satisfies Record<string, Flag>;

export type FlagName = keyof typeof FLAGS;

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
