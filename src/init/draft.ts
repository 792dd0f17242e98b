import type { PackageGraph } from '../workspaces/packages.js';
import type { Guess, Note } from './guess.js';
import type { Project } from './project/project.js';
import type { Step } from './project/scripts.js';
import { workOf, type Work } from './project/work.js';

export const IMPORTS = {
  slipway: ['defineBuild', 'service', 'stop', 'task'],
  'slipway/tasks': ['compose', 'jest', 'nodeTest', 'playwright', 'postgres', 'script', 'tsc', 'vitest'],
};
const KEYWORD =
  /^(await|break|case|catch|class|const|continue|debugger|default|delete|do|else|enum|eval|export|extends|false|finally|for|function|if|implements|import|in|instanceof|interface|let|new|null|package|private|protected|public|return|self|static|super|switch|this|throw|true|try|typeof|var|void|while|with|yield)$/;

/** The config of one project, while it is being put together. */
export class Draft {
  /** By name. Each comes after those that it refers to. */
  readonly exports = new Map<string, Guess>();
  /** The export that stands for a script. */
  readonly ofScript = new Map<string, string>();
  /** Tests for the steps that a task or service of the config does already. */
  readonly takenOver: ((step: Step) => boolean)[] = [];

  constructor(
    readonly project: Project,
    readonly note: Note,
    /** The workspace that it is the root or a package of. */
    readonly workspace?: PackageGraph,
  ) {}

  /** Returns the name that it got. */
  add(wanted: string, guess: Guess): string {
    const name = this.freeName(wanted);
    this.exports.set(name, guess);
    return name;
  }

  /** `wanted` as an identifier that no export has yet. */
  freeName(wanted: string): string {
    const words = wanted
      .replace(/[^a-z\d]+(.?)/gi, (_all, next: string) => next.toUpperCase())
      .replace(/^(?=\d|$)/, 'run');
    const base = KEYWORD.test(words) || Object.values(IMPORTS).flat().includes(words) ? `${words}Task` : words;
    let name = base;
    for (let count = 2; this.exports.has(name); count++) name = `${base}${count}`;
    return name;
  }

  /** The name, if the config has such an export. */
  find(name: string): string | undefined {
    return this.exports.has(name) ? name : undefined;
  }

  /** The steps without those that are taken over. Two tasks that both built the app would race for its folder. */
  remainderOf(steps: readonly Step[]): Work {
    const left = steps.filter((step) => !this.takenOver.some((isTaken) => isTaken(step)));
    return workOf(left, this.project);
  }
}
