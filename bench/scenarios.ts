import { appWork } from './app-work.js';
import { artifactWork } from './artifact-work.js';
import { fileWork } from './file-work.js';
import { nx } from './nx.js';
import { serverWork } from './server-work.js';
import { slipway } from './slipway.js';
import { startServerAndTest } from './start-server-and-test.js';
import type { Tool } from './tool.js';
import { turbo } from './turbo.js';
import { vitePlus } from './vite-plus.js';
import { announcingStarts } from './watch.js';
import { wireit } from './wireit.js';
import type { Work } from './work.js';

export interface Entry {
  label: string;
  tool: Tool;
  work: Work;
}

/** What is edited or removed before each run. With `everything`, the outputs, the records and the cache all go. */
export type Change = 'nothing' | 'one file' | 'watched file' | 'outputs' | 'everything';

export interface Scenario {
  name: string;
  title: string;
  change: Change;
  /** The first is compared with the fastest of the rest. */
  entries: Entry[];
  maxRatio?: number;
  maxMilliseconds?: number;
  maxMegabytes?: number;
  /** It runs only when it is named. */
  isExtra?: boolean;
}

const against = (peers: Tool[], work: Work): Entry[] =>
  [slipway, ...peers].map((tool) => ({ label: tool.name, tool, work }));
const RUNNERS = [turbo, vitePlus, wireit, nx];
const large = fileWork('tasks', 200, 10_000);

export const SCENARIOS: Scenario[] = [
  {
    name: 'small',
    title: 'nothing to do: 5 tasks, 1,000 files',
    change: 'nothing',
    entries: against(RUNNERS, fileWork('tasks', 5, 1000)),
    maxRatio: 0.75,
  },
  {
    name: 'large',
    title: 'nothing to do: 200 tasks, 10,000 files',
    change: 'nothing',
    entries: against(RUNNERS, large),
    maxRatio: 0.5,
  },
  {
    name: 'projects',
    title: 'nothing to do: 100 projects, 5,000 files',
    change: 'nothing',
    entries: against([turbo, vitePlus], fileWork('projects', 100, 5000)),
    maxRatio: 0.7,
  },
  {
    name: 'readme',
    title: "nothing to do: the README's config, 1,000 files",
    change: 'nothing',
    entries: against(RUNNERS, appWork),
    maxRatio: 1,
  },
  {
    name: 'edit',
    title: 'one file edited among 10,000',
    change: 'one file',
    entries: against(RUNNERS, large),
    maxRatio: 0.7,
  },
  {
    name: 'cold',
    title: 'all run, empty cache: 200 tasks, 1,000 files',
    change: 'everything',
    entries: against(RUNNERS, fileWork('tasks', 200, 1000)),
    maxRatio: 0.5,
  },
  {
    name: 'restore',
    title: 'restore 5,000 files, and one of 200 MB',
    change: 'outputs',
    entries: against(RUNNERS, artifactWork),
    maxRatio: 1,
  },
  {
    name: 'server',
    title: 'start a Node server, send one request, stop it',
    change: 'everything',
    entries: against([wireit, startServerAndTest], serverWork),
    maxRatio: 0.75,
  },
  {
    name: 'watch',
    title: 'from a save to the start of its task: 200 tasks, 10,000 files',
    change: 'watched file',
    entries: against([], announcingStarts(large)),
    maxMilliseconds: 100,
  },
  {
    name: 'watch-one',
    title: 'from a save to the start of its task: 1 task, 10,000 files',
    change: 'watched file',
    entries: against([], announcingStarts(fileWork('tasks', 1, 10_000))),
    maxMilliseconds: 100,
  },
  {
    name: 'store',
    title: 'write and store 5,000 files, and one of 200 MB',
    change: 'everything',
    entries: against([turbo, vitePlus, wireit], artifactWork),
    isExtra: true,
  },
  {
    name: 'workspaces',
    title: 'nothing to do: 100 packages with observed scripts, 5,000 files',
    change: 'nothing',
    entries: against([turbo, vitePlus], fileWork('workspaces', 100, 5000)),
    maxRatio: 1,
    isExtra: true,
  },
  {
    name: 'tenfold',
    title: 'nothing to do: 2,000 tasks, 100,000 files',
    change: 'nothing',
    entries: [
      { label: 'slipway', tool: slipway, work: fileWork('tasks', 2000, 100_000) },
      { label: 'slipway at a tenth', tool: slipway, work: large },
    ],
    maxRatio: 10,
    maxMegabytes: 400,
    isExtra: true,
  },
];
