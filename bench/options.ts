import { parseArgs } from 'node:util';
import { SCENARIOS, type Scenario } from './scenarios.js';

export interface Options {
  scenarios: Scenario[];
  runs: number;
  seconds: number;
  peers?: string;
  keep?: string;
}

const TOOL_NAMES = [...new Set(SCENARIOS.flatMap(({ entries }) => entries.map(({ tool }) => tool.name)))];

const USAGE = `Usage: npx tsx bench/run.ts [scenario...] [options]

${SCENARIOS.map(({ name, title, isExtra }) => `  ${name.padEnd(12)}${title}${isExtra ? ' (only if named)' : ''}`).join('\n')}

  --runs N     Timed runs of each tool (default: 11)
  --seconds N  Give a tool no further run in a scenario once its runs have taken this long (default: 15)
  --peers DIR  Use the peers that are installed in DIR/node_modules, and do not install bench/peers
  --only A,B   Some of ${TOOL_NAMES.join(', ')}
  --keep DIR   Generate the work in DIR/slipway-bench, and leave it there for profiling
`;

/** Ends the process on --help and on wrong usage. */
export function readOptions(): Options {
  try {
    return parse();
  } catch (error) {
    process.stderr.write(`error: ${(error as Error).message}\n\n${USAGE}`);
    process.exit(2);
  }
}

function parse(): Options {
  const { values, positionals } = parseArgs({
    allowPositionals: true,
    options: {
      runs: { type: 'string', default: '11' },
      seconds: { type: 'string', default: '15' },
      peers: { type: 'string' },
      only: { type: 'string' },
      keep: { type: 'string' },
      help: { type: 'boolean', short: 'h' },
    },
  });
  if (values.help) {
    process.stdout.write(USAGE);
    process.exit(0);
  }
  for (const name of ['runs', 'seconds'] as const)
    if (!/^[1-9]\d*$/.test(values[name]))
      throw new Error(`--${name} needs a whole number, 1 or more, but got "${values[name]}".`);
  const tools = values.only?.split(',') ?? TOOL_NAMES;
  for (const name of tools) if (!TOOL_NAMES.includes(name)) throw new Error(`There is no tool "${name}".`);
  for (const name of positionals) {
    if (!SCENARIOS.some((scenario) => scenario.name === name)) throw new Error(`There is no scenario "${name}".`);
  }
  const scenarios = SCENARIOS.filter(({ name, isExtra }) =>
    positionals.length === 0 ? !isExtra : positionals.includes(name),
  )
    .map((scenario) => ({ ...scenario, entries: scenario.entries.filter(({ tool }) => tools.includes(tool.name)) }))
    .filter(({ entries }) => entries.length > 0);
  if (scenarios.length === 0) throw new Error('None of these tools takes part in these scenarios.');
  for (const { name, leastNode = 0 } of scenarios.flatMap(({ entries }) => entries.map(({ tool }) => tool)))
    if (parseInt(process.versions.node) < leastNode)
      throw new Error(`${name} needs Node ${leastNode} or later. Use such a Node, or leave it out with --only.`);
  const { peers, keep } = values;
  return { scenarios, runs: Number(values.runs), seconds: Number(values.seconds), peers, keep };
}
