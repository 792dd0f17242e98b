import type { InputList as StoredList } from '../cache/manifest.js';
import type { Form } from '../coverage/script.js';
import type { Scripts } from '../coverage/scripts.js';
import { sourcesOf } from '../coverage/source-map.js';
import { usedCodeOf, type RanPattern } from '../coverage/used-code.js';
import type { Body } from '../coverage/outline.js';
import { discoveredChanges } from '../freshness/changes.js';
import { locate, type DiscoveredInputs, type InputList } from '../freshness/discovered-inputs.js';
import type { Fingerprinter } from '../freshness/fingerprinter.js';
import type { Change } from '../freshness/reasons.js';
import type { StepState } from '../freshness/step-state.js';
import { digest } from '../support/digest.js';
import { relativePath } from '../support/paths.js';

const STORED_KIND = /^(own|services|plain|stripped|compiled)\.(.+)$/s;
const CHUNK = /.{1,4000}/g;

/** What one test file depends on. Like an `InputList`, it has names and no values. */
export interface FileInputList {
  /** Of the test runner's processes, from the task's folder. */
  own: InputList;
  /** Of its services, from the build's root. */
  services: InputList;
  /** Those among the services' paths of which only the code that ran counts. */
  scripts: Record<string, { form: Form; ran: RanPattern }>;
}

/** A list with the values that its inputs had at one moment. */
export interface FileInputs {
  own: DiscoveredInputs;
  services: DiscoveredInputs;
  /** `digests` has one for each piece of code that ran. It is missing if the script does not parse. */
  scripts: Record<string, FileInputList['scripts'][string] & { digests?: string[] }>;
  digest: string;
}

export function listOf({ own, services, scripts }: FileInputs): FileInputList {
  const entries = Object.entries(scripts).map(([path, { form, ran }]) => [path, { form, ran }] as const);
  return { own: own.list, services: services.list, scripts: Object.fromEntries(entries) };
}

/** The form in which the cache holds a list. */
export function toStoredList({ own, services, scripts }: FileInputList): StoredList {
  return Object.fromEntries<string[]>([
    ...Object.entries(own).map(([kind, names]) => [`own.${kind}`, names] as const),
    ...Object.entries(services).map(([kind, names]) => [`services.${kind}`, names] as const),
    ...Object.entries(scripts).map(
      ([path, { form, ran }]) => [`${form}.${path}`, Array.from(ran.match(CHUNK) ?? [])] as const,
    ),
  ]);
}

export function fromStoredList(stored: StoredList): FileInputList {
  const list: FileInputList = { own: {}, services: {}, scripts: {} };
  for (const [key, names = []] of Object.entries(stored)) {
    const [, part, name = ''] = STORED_KIND.exec(key) ?? [];
    if (part === 'own' || part === 'services') list[part][name as keyof InputList] = names;
    else if (part) list.scripts[name] = { form: part as Form, ran: names.join('') };
  }
  return list;
}

/** Gives the lists of one task's test files their present values, and compares them. */
export class FileInputReader {
  constructor(
    private readonly state: StepState,
    private readonly fingerprinter: Fingerprinter,
    private readonly scripts: Scripts,
  ) {}

  /** A script that has the same content as in `earlier`, which must be of the same list, is not parsed again. */
  async evaluate(list: FileInputList, earlier?: FileInputs): Promise<FileInputs> {
    const own = await this.fingerprinter.evaluate(this.state, list.own);
    const services = await this.fingerprinter.evaluate(this.state, list.services, 'services');
    return this.complete(own, services, list.scripts, earlier);
  }

  async complete(
    own: DiscoveredInputs,
    services: DiscoveredInputs,
    patterns: FileInputList['scripts'],
    earlier?: FileInputs,
  ): Promise<FileInputs> {
    const scripts: FileInputs['scripts'] = { ...patterns };
    const before = new Map(earlier?.services.snapshot.files.map(({ path, content }) => [path, content]));
    const contents: unknown[] = [];
    for (const { path, content, changedAt } of services.snapshot.files) {
      const pattern = Object.hasOwn(patterns, path) && /^[fx]:/.test(content) ? patterns[path] : undefined;
      let digests = pattern && before.get(path) === content ? earlier?.scripts[path]?.digests : undefined;
      if (pattern && !digests) {
        const script = await this.scripts.load(locate(this.fingerprinter.root, path), pattern.form, changedAt);
        digests = script?.outline && usedCodeOf(script.outline, pattern.ran).digests;
      }
      if (pattern) scripts[path] = { ...pattern, digests };
      contents.push([path, digests ? [content[0], pattern, digests] : content]);
    }
    const values = [own.digest, services.list, services.listings, services.values, contents];
    return { own, services, scripts, digest: digest(JSON.stringify(values)) };
  }

  /** Both must be of the same list. */
  async changes(recorded: FileInputs, now: FileInputs): Promise<Change[]> {
    if (recorded.digest === now.digest) return [];
    const changes = discoveredChanges(recorded.own, now.own);
    for (const change of discoveredChanges(recorded.services, now.services)) {
      const inCode =
        change.id === 'input' && change.how === 'changed' && (await this.#inCode(change.path, recorded, now));
      changes.push(...(inCode || [change]));
    }
    return changes;
  }

  /** Returns nothing if the file counts as a whole. */
  async #inCode(path: string, recorded: FileInputs, now: FileInputs): Promise<Change[] | undefined> {
    const [before, present] = [recorded.scripts[path]?.digests, now.scripts[path]];
    if (!before || !present?.digests) return undefined;
    const index = present.digests.findIndex((value, at) => value !== before[at]);
    if (index < 0) return [];
    const { root } = this.fingerprinter;
    const location = locate(root, path);
    const script = await this.scripts.load(location, present.form);
    const body = script?.outline && usedCodeOf(script.outline, present.ran).used[index];
    if (!body) return undefined;
    const [source = location, ...others] = present.form === 'plain' ? sourcesOf(location, script.text, body) : [];
    const place = others.length > 0 ? path : relativePath(root, source);
    return [{ id: 'code', path: place, name: nameOf(body), isTopLevel: !body.parent }];
  }
}

function nameOf({ name, parent }: Body): string | undefined {
  return name ?? (parent && nameOf(parent));
}
