import { argsOf, commandsIn, splitSteps, type ShellCommand } from './shell-commands.js';

export const SERVER_WRAPPER = /^(start-server-and-test|start-test|server-test)$/;
const PACKAGE_MANAGER = /^(npm|pnpm|yarn|bun)$/;
/** Their arguments are commands, or names of scripts. */
const COMBINER = /^(npm-run-all2?|run-[sp]|concurrently|conc|sh|bash|nodemon)$/;
const IN_PACKAGE =
  /^(?:npm|pnpm|yarn|bun|turbo)(.*?) (?:-[wFC]|(?:--)?workspace|--(?:filter|prefix|dir|cwd))[ =]['"]?([^\s'"]+)['"]?(.*)$/;

/** One of the commands that a script runs in turn. `via` has the scripts that lead to it, outermost first. */
export interface Step {
  text: string;
  via: string[];
}

/** The scripts of a package.json, and the commands that they run, directly or through each other. */
export class Scripts {
  constructor(
    private readonly texts: ReadonlyMap<string, string>,
    private readonly packageManager: string,
  ) {}

  get names(): string[] {
    return [...this.texts.keys()];
  }

  has(name: string): boolean {
    return this.texts.has(name);
  }

  text(name: string): string {
    return this.texts.get(name) ?? '';
  }

  /** The command line that runs a script. Arguments may follow `separator`. */
  launcher(name: string): { words: string[]; separator: string[] } {
    return { words: [this.packageManager, 'run', name], separator: this.packageManager === 'npm' ? ['--'] : [] };
  }

  /** What a script runs in turn, with its hooks and the scripts that it calls written out. */
  stepsOf(name: string, via: string[] = [], args = ''): Step[] {
    const texts = [this.text(`pre${name}`), `${this.text(name)} ${args}`, this.text(`post${name}`)];
    return texts.flatMap((text) => this.stepsOfText(text, [...via, name]));
  }

  stepsOfText(script: string, via: string[] = []): Step[] {
    return splitSteps(script).flatMap((text) => {
      const [command, other] = commandsIn(text);
      if (!command || other || command.prefix.length > 0) return { text, via };
      const isNew = (name: string): boolean => this.has(name) && !via.includes(name);
      if (/^(run-s|npm-run-all2?)$/.test(command.program) && argsOf(command).every(isNew))
        return argsOf(command).flatMap((name) => this.stepsOf(name, via));
      const called = this.calledBy(command) ?? '';
      const word = command.args.find((argument) => argument.text === called);
      if (!word || !isNew(called)) return { text, via };
      const rest = text.slice(word.end).trim();
      // npm keeps the flags before "--" for itself.
      if (command.program === 'npm' && /^-(?!- )/.test(rest)) return { text, via };
      return this.stepsOf(called, via, rest.replace(/^-- /, ''));
    });
  }

  /** The script that a command such as `npm run x` or `yarn x` runs. */
  calledBy(command: ShellCommand): string | undefined {
    const args = argsOf(command);
    if (command.program === 'node') return args[0] === '--run' && this.has(args[1] ?? '') ? args[1] : undefined;
    if (!PACKAGE_MANAGER.test(command.program) || runsInPackages(command)) return undefined;
    const [first = '', second = ''] = args.filter((argument) => !argument.startsWith('-'));
    const name = /^run(-script)?$/.test(first) ? second : first === 't' ? 'test' : first;
    return this.has(name) ? name : undefined;
  }

  /** Every command that a script runs, including those of its hooks and of the scripts that it calls. */
  commandsOf(name: string, seen = new Set<string>()): ShellCommand[] {
    if (seen.has(name)) return [];
    seen.add(name);
    return [`pre${name}`, name, `post${name}`].flatMap((each) => this.commandsOfText(this.text(each), seen));
  }

  commandsOfText(text: string, seen = new Set<string>()): ShellCommand[] {
    return commandsIn(text).flatMap((command) => [command, ...this.#below(command, seen)]);
  }

  #below(command: ShellCommand, seen: Set<string>): ShellCommand[] {
    const { program, args } = command;
    const called = this.calledBy(command);
    if (called !== undefined) return this.commandsOf(called, seen);
    // Package managers other than npm also run a package's program by its name.
    if (PACKAGE_MANAGER.test(program) && program !== 'npm') {
      return this.commandsOfText(argsOf(command).join(' ').replace(/^run /, ''), seen);
    }
    if (!COMBINER.test(program) && !SERVER_WRAPPER.test(program)) return [];
    return args.flatMap(({ text }) => {
      const names = this.#matching(text.replace(/^(npm|pnpm|yarn|bun):/, ''));
      return names.length > 0 ? names.flatMap((name) => this.commandsOf(name, seen)) : this.commandsOfText(text, seen);
    });
  }

  #matching(pattern: string): string[] {
    const star = pattern.indexOf('*');
    return this.names.filter((name) => (star < 0 ? name === pattern : name.startsWith(pattern.slice(0, star))));
  }
}

export function callsSlipway(commands: readonly ShellCommand[]): boolean {
  return commands.some(({ program }) => program === 'run' || program === 'slipway');
}

/** Whether a command hands the work to the packages of a workspace. */
export function runsInPackages(command: ShellCommand): boolean {
  if (/^(turbo|nx|lerna|lage|wsrun|ultra|moon)$/.test(command.program)) return true;
  const args = argsOf(command);
  const own = args.includes('--') ? args.slice(0, args.indexOf('--')) : args;
  const selects = /^(-r|--recursive|-F|--filter|-w|--?ws|(--)?workspaces?|--prefix|-C|--dir|--cwd)(=|$)/;
  return PACKAGE_MANAGER.test(command.program) && own.some((argument) => selects.test(argument));
}

export function buildsPackages({ text }: Step): boolean {
  const [command, other] = commandsIn(text);
  return command !== undefined && !other && runsInPackages(command) && argsOf(command).includes('build');
}

/** Reads a call of one package's script, such as `npm start -w web`. `target` is the package's name or folder. */
export function callInPackage(text: string): { target: string; script: string; args: string } | undefined {
  const [, before, target, after] = IN_PACKAGE.exec(text) ?? [];
  const [, script, args = ''] = /^(?: run)? (\w\S*)(?: --(?= ))?([^;&|]*)$/.exec(`${before}${after}`) ?? [];
  return target && script ? { target, script, args: args.trim() } : undefined;
}
