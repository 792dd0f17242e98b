import type { Project, TaskContext } from 'slipway';
import { ignoreErrors } from '../../src/support/errors.js';
import { isWithin } from '../../src/support/paths.js';
import { withReferences, type Tsconfig } from '../../src/support/tsconfig.js';
import { patternFor } from '../support/patterns.js';
import { WrittenFiles } from '../support/written-files.js';
import { inputPatterns } from './inputs.js';
import {
  outputGroupsOf,
  folderPatterns,
  excludeOthers,
  isAmongSources,
  predictFiles,
  type OutputGroup,
} from './outputs.js';

interface Layout {
  /** They are compiled in this order. */
  compiled: Tsconfig[];
  referenced: Tsconfig[];
  inFolders: OutputGroup[];
  amongSources: OutputGroup[];
}

// Compilations ask for each other's outputs. To avoid endless recursion, the others then use what they last read.
let isReadingOtherOutputs = false;

/** What one `tsc()` task reads and writes. The tsconfig is read each time, because a dependency may generate it. */
export class Compilation {
  readonly #writtenFiles: WrittenFiles;
  #layout: Layout;

  constructor(
    private readonly project: Project,
    private readonly file: string,
    private readonly build: boolean | undefined,
  ) {
    this.#writtenFiles = new WrittenFiles(project, 'among-sources');
    this.#layout = this.#readOrEmpty();
  }

  get writesAmongSources(): boolean {
    return this.#layout.amongSources.length > 0;
  }

  get writesOutsideProject(): boolean {
    const { inFolders, amongSources } = this.#layout;
    return [...inFolders, ...amongSources].some(
      ({ folder, config }) => !isWithin(this.project.folder, folder ?? config.file),
    );
  }

  inputs(): string[] {
    const { folder } = this.project;
    const { compiled, referenced } = this.#readOrEmpty();
    return [...inputPatterns(folder, compiled, referenced), patternFor(folder, this.file)];
  }

  outputs(): string[] {
    const { folder } = this.project;
    if (!isReadingOtherOutputs) this.#layout = this.#readOrEmpty();
    const { inFolders, amongSources } = this.#layout;
    const others = inFolders.length > 0 ? this.#otherOutputs() : [];
    const written = new Set(this.#writtenFiles.untouched());
    const files = new Set([...written, ...amongSources.flatMap((group) => predictFiles(this.project, group, written))]);
    return [
      ...inFolders.flatMap((group) => folderPatterns(folder, group)),
      ...inFolders.flatMap((group) => excludeOthers(folder, group, others)),
      ...[...files].map((file) => patternFor(folder, file)),
    ].filter((pattern) => !pattern.startsWith('../'));
  }

  async run(ctx: TaskContext): Promise<void> {
    const { compiled, amongSources } = this.#read();
    const { compile } = await import('./compile.js');
    const written = { amongSources: [] as string[], inFolders: [] as string[] };
    try {
      for (const config of compiled) {
        const { emitted, error } = await compile(ctx, this.project, config);
        const place = amongSources.some((group) => group.config === config) ? 'amongSources' : 'inFolders';
        written[place] = written[place].concat(emitted);
        // The runner ignores outputs here. Any other emitted file counts as a changed input, so the run is not recorded.
        ctx.addInputs(emitted);
        if (error) throw error;
      }
    } finally {
      await this.#writtenFiles.record(written.amongSources);
      await new WrittenFiles(this.project, 'in-folders').record(written.inFolders);
    }
  }

  #otherOutputs(): (readonly string[])[] {
    if (isReadingOtherOutputs) return [];
    isReadingOtherOutputs = true;
    try {
      return this.project.otherOutputs();
    } finally {
      isReadingOtherOutputs = false;
    }
  }

  #read(): Layout {
    const all = withReferences(this.file);
    const own = all.at(-1) as Tsconfig;
    // On its own, a tsconfig that only lists references checks nothing, and passes.
    const hasOnlyReferences = ({ files = [], include = [], references }: Tsconfig): boolean =>
      files.length + include.length === 0 && references.length > 0;
    const compiled =
      (this.build ?? hasOnlyReferences(own)) ? all.filter((config) => !hasOnlyReferences(config)) : [own];
    const groups = compiled.flatMap(outputGroupsOf);
    const amongSources = groups.filter((group) => isAmongSources(this.project.folder, group, all));
    return {
      compiled,
      referenced: all.filter((config) => !compiled.includes(config)),
      inFolders: groups.filter((group) => !amongSources.includes(group)),
      amongSources,
    };
  }

  /**
   * A broken tsconfig must only fail this task when it runs, not every command. The task does run, because the
   * tsconfig and the files that it extends are inputs of every run that passed.
   */
  #readOrEmpty(): Layout {
    return ignoreErrors(() => this.#read()) ?? { compiled: [], referenced: [], inFolders: [], amongSources: [] };
  }
}
