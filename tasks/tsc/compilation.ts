import type { Project, TaskContext } from 'slipway';
import { ignoreErrors } from '../../src/support/errors.js';
import { isWithin } from '../../src/support/paths.js';
import { withReferences, type Tsconfig } from '../../src/support/tsconfig.js';
import { patternFor } from '../support/patterns.js';
import { WrittenFiles } from '../support/written-files.js';
import { inputPatterns } from './inputs.js';
import {
  emissionsOf,
  folderPatterns,
  guestPatterns,
  liesAmongSources,
  predictFiles,
  type Emission,
} from './outputs.js';

interface Survey {
  /** In the order to compile them in. */
  compiled: Tsconfig[];
  referenced: Tsconfig[];
  inFolders: Emission[];
  amongSources: Emission[];
}

// Compilations ask for each other's outputs. While one asks, the others answer from what they last read.
let isAsking = false;

/** What one `tsc()` task reads and writes. The tsconfig is read afresh each time, as a dependency may generate it. */
export class Compilation {
  readonly #ledger: WrittenFiles;
  #survey: Survey;

  constructor(
    private readonly project: Project,
    private readonly file: string,
    private readonly build: boolean | undefined,
  ) {
    this.#ledger = new WrittenFiles(project, 'among-sources');
    this.#survey = this.#readIfSound();
  }

  get writesAmongSources(): boolean {
    return this.#survey.amongSources.length > 0;
  }

  get writesOutsideProject(): boolean {
    const { inFolders, amongSources } = this.#survey;
    return [...inFolders, ...amongSources].some(
      ({ folder, config }) => !isWithin(this.project.folder, folder ?? config.file),
    );
  }

  inputs(): string[] {
    const { folder } = this.project;
    const { compiled, referenced } = this.#readIfSound();
    return [...inputPatterns(folder, compiled, referenced), patternFor(folder, this.file)];
  }

  outputs(): string[] {
    const { folder } = this.project;
    if (!isAsking) this.#survey = this.#readIfSound();
    const { inFolders, amongSources } = this.#survey;
    const others = inFolders.length > 0 ? this.#otherOutputs() : [];
    const written = new Set(this.#ledger.untouched());
    const files = new Set([
      ...written,
      ...amongSources.flatMap((emission) => predictFiles(this.project, emission, written)),
    ]);
    return [
      ...inFolders.flatMap((emission) => folderPatterns(folder, emission)),
      ...inFolders.flatMap((emission) => guestPatterns(folder, emission, others)),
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
        const place = amongSources.some((emission) => emission.config === config) ? 'amongSources' : 'inFolders';
        written[place] = written[place].concat(emitted);
        // Outputs are dropped from these. Any other file has changed during the run, which keeps it from counting.
        ctx.addInputs(emitted);
        if (error) throw error;
      }
    } finally {
      await this.#ledger.record(written.amongSources);
      await new WrittenFiles(this.project, 'in-folders').record(written.inFolders);
    }
  }

  #otherOutputs(): (readonly string[])[] {
    if (isAsking) return [];
    isAsking = true;
    try {
      return this.project.otherOutputs();
    } finally {
      isAsking = false;
    }
  }

  #read(): Survey {
    const all = withReferences(this.file);
    const own = all.at(-1) as Tsconfig;
    // On its own, a tsconfig that only lists references checks nothing, and passes.
    const isMereList = ({ files = [], include = [], references }: Tsconfig): boolean =>
      files.length + include.length === 0 && references.length > 0;
    const compiled = (this.build ?? isMereList(own)) ? all.filter((config) => !isMereList(config)) : [own];
    const emissions = compiled.flatMap(emissionsOf);
    const amongSources = emissions.filter((emission) => liesAmongSources(this.project.folder, emission, all));
    return {
      compiled,
      referenced: all.filter((config) => !compiled.includes(config)),
      inFolders: emissions.filter((emission) => !amongSources.includes(emission)),
      amongSources,
    };
  }

  /** A broken tsconfig fails this task when it runs, and no other command. */
  #readIfSound(): Survey {
    return ignoreErrors(() => this.#read()) ?? { compiled: [], referenced: [], inFolders: [], amongSources: [] };
  }
}
