import { displayPath, relativePath } from '../support/paths.js';
import type { Package, PackageGraph } from '../workspaces/packages.js';
import type { Draft } from './draft.js';
import { guessServer } from './guess-server.js';
import { guessTask } from './guess-task.js';
import { listOf, literal, literals, theScript, withNeeds, type Guess } from './guess.js';
import { commandsIn } from './project/shell-commands.js';
import { neverEnds } from './project/watch-mode.js';
import type { StatedScripts } from './readers/statements.js';
import { readTurbo } from './readers/turbo.js';
import { readWireit } from './readers/wireit.js';

/** The config uses these names for tasks of its own. */
const OWN_NAMES = /^(compile|build|check|test|db|infra|migrate)$/;

/** Turns what Turborepo's or Wireit's config says about scripts into options, and into the tasks that those name. */
export class StatedTasks {
  readonly stated: StatedScripts;
  /** Set if the tasks of other packages can be named. */
  private readonly workspaceRoot?: string;
  readonly #begun = new Set<string>();

  constructor(
    private readonly draft: Draft,
    own: Package,
    graph: Pick<PackageGraph, 'root' | 'packages'>,
  ) {
    this.stated = new Map([...readTurbo(own, graph), ...readWireit(draft.project)]);
    this.workspaceRoot = graph.packages.length > 0 ? graph.root.folder : undefined;
  }

  /** The guess with what is stated about its script. `skip` names the dependencies that the caller adds itself. */
  complete(guess: Guess, script: string | undefined, skip: readonly string[] = []): Guess {
    const stated = this.stated.get(script ?? '');
    if (script === undefined || !stated) return guess;
    this.#begun.add(script);
    const own = stated.dependsOn.filter((name) => !skip.includes(name)).map((name) => this.exportOf(name));
    const external = stated.external.map(({ folder, script: name }) => {
      if (this.workspaceRoot) return literal(`${relativePath(this.workspaceRoot, folder)}:${name}`);
      return void this.draft.note(
        `Add ${displayPath(folder)} to "projects", and its "${name}" to "dependsOn": ${theScript(script)} needs it.`,
      );
    });
    const options = { ...guess.options, inputEnv: listOf(stated.inputEnv?.map(literal)) };
    if (stated.alwaysRuns && guess.call !== 'service')
      Object.assign(options, {
        observe: /^(script|task)$/.test(guess.call) ? undefined : 'false',
        inputEnv: undefined,
      });
    return withNeeds(
      { ...guess, options },
      { dependsOn: [...own, ...external], env: guess.call === 'service' ? {} : literals(stated.env) },
    );
  }

  /** The name of the export for a script, which is added if there is none yet. */
  exportOf(script: string, wanted = OWN_NAMES.test(script) ? `${script}Script` : script): string | undefined {
    const { draft } = this;
    if (draft.ofScript.has(script) || this.#begun.has(script)) return draft.ofScript.get(script);
    this.#begun.add(script);
    const server = this.stated.get(script)?.server;
    const steps = draft.project.scripts.stepsOf(script);
    const work = draft.remainderOf(steps);
    // With the build taken out of "npm run build -- --watch", its task would do nothing.
    if (!server && work.steps.length === 0 && steps.some(({ text }) => commandsIn(text).some(neverEnds)))
      return void draft.note(`Left out ${theScript(script)}: it watches files, so it would never end.`);
    const group: Guess = { call: 'task', options: {}, why: `what ${theScript(script)} depends on` };
    const guess = server
      ? guessServer(server, { name: draft.freeName(wanted), canBeTold: false, fixedPorts: new Map() }, draft)
      : work.steps.length > 0
        ? guessTask(work, draft)
        : group;
    if (!guess) return undefined;
    const name = draft.add(wanted, this.complete(guess, script));
    // Other packages know the task by the name of its script.
    if (
      this.workspaceRoot &&
      this.workspaceRoot !== draft.project.folder &&
      name !== script &&
      !/^(compile|build|test)$/.test(script)
    )
      Object.assign(draft.exports.get(name)?.options ?? {}, { name: literal(script) });
    draft.ofScript.set(script, name);
    return name;
  }
}
