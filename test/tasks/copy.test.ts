import { expect, test } from 'vitest';
import { copy } from '../../tasks/copy.js';
import { derived, emptyFiles, scratchProject } from './support/scratch.js';

test.each([
  [{ from: 'src/*.html', to: 'out' }, 'Put a folder in "from" and the glob in "include".'],
  [{ from: 'src', to: 'taken/deep' }, 'it needs a folder where the file taken is.'],
])('says what is wrong with %j', async (options, message) => {
  const { action } = derived(copy(options), scratchProject(emptyFiles('src/a.html taken')));
  await expect(action({})).rejects.toThrow(message);
});
