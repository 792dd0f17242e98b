import { execFile } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { promisify } from 'node:util';
import { beforeAll, expect, onTestFinished } from 'vitest';
import { installTestcontainers } from '../../cli/support/postgres-example.js';
import { Project } from '../../cli/support/project.js';
import { requires } from '../../cli/support/requirements.js';

export const HAS_ENGINE = Boolean(process.env.THROWAWAY_ENGINE);

export async function docker(...args: string[]) {
  return (await promisify(execFile)('docker', args)).stdout.trim();
}

/**
 * Skips the surrounding tests without an engine. With one, it makes an image for them first. Tests run at once on
 * one engine, so each file has an image of its own, by which its containers are found without Slipway's help.
 */
export function requiresEngine(makeImage: (name: string) => Promise<void>) {
  const image = `test/${randomUUID()}:1`;
  requires(HAS_ENGINE, 'there is no throwaway Docker engine. Run these tests under scripts/with-docker');
  beforeAll(async () => {
    if (HAS_ENGINE) await makeImage(image);
  });

  /** Their ids, running or not. */
  const containers = async () =>
    (await docker('ps', '-aq', '--filter', `ancestor=${image}`)).split('\n').filter(Boolean);
  const tidyAfterTest = () =>
    onTestFinished(async () => {
      const left = await containers();
      if (left.length > 0) await docker('rm', '--force', ...left).catch(() => {});
    });
  return {
    image,
    containers,
    /** Says what they are, for the message of a test that fails. */
    described: () => docker('ps', '-a', '--filter', `ancestor=${image}`, '--format', '{{.Command}} {{.Status}}'),
    /** A project with testcontainers. Its config has `container` and `image` at hand. */
    project(config: string, files = {}) {
      tidyAfterTest();
      const preamble = `import { container } from 'slipway/tasks'; const image = '${image}';`;
      return installTestcontainers(new Project(preamble + config, files));
    },
    async expectNothingLeft(project: Project) {
      expect(project.survivors()).toEqual([]);
      expect(await containers()).toEqual([]);
    },
  };
}
