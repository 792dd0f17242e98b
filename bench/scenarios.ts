import { nx } from './nx.js';
import { slipway } from './slipway.js';
import { startServerAndTest } from './start-server-and-test.js';
import type { Tool } from './tool.js';
import { turbo } from './turbo.js';
import { wireit } from './wireit.js';
import { fileWork, type Work } from './work.js';

export interface Entry {
  label: string;
  tool: Tool;
  work: Work;
}

export interface Scenario {
  name: string;
  title: string;
  /** Every run starts with no output, record or cache. Otherwise it follows a complete run. */
  cold: boolean;
  /** The first is compared with the fastest of the rest. */
  entries: Entry[];
  maxRatio: number;
  maxMegabytes?: number;
}

const against = (peers: Tool[], work: Work): Entry[] =>
  [slipway, ...peers].map((tool) => ({ label: tool.name, tool, work }));
const large = fileWork('tasks', 200, 10_000);

export const SCENARIOS: Scenario[] = [
  {
    name: 'small',
    title: 'nothing to do: 5 tasks, 1,000 files',
    cold: false,
    entries: against([turbo, wireit, nx], fileWork('tasks', 5, 1000)),
    maxRatio: 0.8,
  },
  {
    name: 'large',
    title: 'nothing to do: 200 tasks, 10,000 files',
    cold: false,
    entries: against([turbo, wireit, nx], large),
    maxRatio: 0.7,
  },
  {
    name: 'cold',
    title: 'all run, empty cache: 200 tasks, 1,000 files',
    cold: true,
    entries: against([turbo, wireit, nx], fileWork('tasks', 200, 1000)),
    maxRatio: 0.65,
  },
  {
    name: 'server',
    title: 'start a Node server, send one request, stop it',
    cold: true,
    entries: against([wireit, startServerAndTest], { kind: 'server' }),
    maxRatio: 0.9,
  },
  {
    name: 'tenfold',
    title: 'nothing to do: 2,000 tasks, 100,000 files',
    cold: false,
    entries: [
      { label: 'slipway', tool: slipway, work: fileWork('tasks', 2000, 100_000) },
      { label: 'slipway at a tenth', tool: slipway, work: large },
    ],
    maxRatio: 10,
    maxMegabytes: 400,
  },
  {
    name: 'projects',
    title: 'nothing to do: 100 projects, 5,000 files',
    cold: false,
    entries: against([turbo], fileWork('projects', 100, 5000)),
    maxRatio: 1,
  },
  {
    name: 'workspaces',
    title: 'nothing to do: 100 packages with observed scripts, 5,000 files',
    cold: false,
    entries: against([turbo], fileWork('workspaces', 100, 5000)),
    maxRatio: 1,
  },
];
