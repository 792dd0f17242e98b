import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';

const root = join(import.meta.dirname, '..');
const NOT_OURS = /^(node_modules|dist|build|\..*)$/;

function pagesIn(folder) {
  return readdirSync(join(root, folder), { withFileTypes: true }).flatMap((entry) => {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) return NOT_OURS.test(entry.name) ? [] : pagesIn(path);
    return path.endsWith('.md') ? [path] : [];
  });
}

const proseOf = (page) => readFileSync(join(root, page), 'utf8').replace(/^ *```[^]*?^ *```$/gm, '');

/** The anchors that GitHub makes from a page's headings. A repeated heading gets a number. */
function anchorsOf(page) {
  const slugs = [...proseOf(page).matchAll(/^#+ (.+)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\p{L}\p{N}_ -]/gu, '')
      .replaceAll(' ', '-'),
  );
  return slugs.map((slug, index) => {
    const earlier = slugs.slice(0, index).filter((other) => other === slug).length;
    return earlier > 0 ? `${slug}-${earlier}` : slug;
  });
}

/** The relative links and images of a page, inline or by reference, with their paths from the root. */
function linksOf(page) {
  const prose = proseOf(page).replace(/(`+).+?\1/g, '');
  return [...prose.matchAll(/\]\(([^)\s]+)[^)]*\)|^\[[^\]]+\]: +(\S+)/gm)]
    .map(([, inline, reference]) => inline ?? reference)
    .filter((link) => !URL.canParse(link))
    .map((link) => {
      const [path, anchor] = link.split('#');
      return { page, link, anchor, target: path ? join(dirname(page), decodeURI(path)) : page };
    });
}

const pages = pagesIn('.');

test('every relative link in the Markdown files leads to a file, and to a heading if it names one', () => {
  const links = pages.flatMap(linksOf);
  expect(links.some(({ anchor }) => anchor)).toBe(true);
  const broken = links.filter(
    ({ target, anchor }) =>
      !existsSync(join(root, target)) || (anchor && target.endsWith('.md') && !anchorsOf(target).includes(anchor)),
  );
  expect(broken.map(({ page, link }) => `${page}: ${link}`)).toEqual([]);
});

test('the README links to every page of the manual', () => {
  const linked = linksOf('README.md').map(({ target }) => target);
  expect(pages).toContain(join('docs', 'tutorial.md'));
  expect(pagesIn('docs').filter((page) => !linked.includes(page))).toEqual([]);
});
