import type { Files } from './work.js';

export interface RealBuild {
  title: string;
  script: string;
  output: string;
  files: () => Files;
}

const each = (count: number, file: (index: number) => [string, string]): Files =>
  Object.fromEntries(Array.from({ length: count }, (_, index) => file(index)));
const modules = (count: number): Files =>
  each(count, (index) => [
    `src/m${index}.ts`,
    Array.from(
      { length: 20 },
      (_, n) => `export const f${n} = (list: number[]) => list.map((x) => x * ${index + n});`,
    ).join('\n'),
  ]);

export const REAL_BUILDS: Record<string, RealBuild> = {
  vite: {
    title: 'Vite, 500 modules and React',
    script: 'vite build',
    output: 'dist',
    files: () => ({
      ...modules(500),
      'index.html': '<script type="module" src="/main.js"></script>',
      'main.js':
        "import { createRoot } from 'react-dom/client'; console.log(createRoot, import.meta.glob('./src/*', { eager: true }));",
    }),
  },
  tsc: {
    title: 'TypeScript 5, 500 modules',
    script: 'tsc',
    output: 'dist',
    files: () => ({
      ...modules(500),
      'tsconfig.json': { compilerOptions: { strict: true, outDir: 'dist', types: [] }, include: ['src'] },
    }),
  },
  next: {
    title: 'Next, 10 pages',
    script: 'next build',
    output: '.next',
    files: () => ({
      ...each(10, (index) => [`app/p${index}/page.js`, `export default function Page() { return <p>${index}</p>; }`]),
      'app/layout.js': 'export default function Layout({ children }) { return <html><body>{children}</body></html>; }',
    }),
  },
  files: {
    title: 'a Node script that reads 100,000 files',
    script: 'node read.js',
    output: 'dist',
    files: () => ({
      ...each(100_000, (index) => [`src/${index % 500}/${index}.txt`, String(index)]),
      'read.js': `const fs = require('node:fs');
        let bytes = 0;
        for (const folder of fs.readdirSync('src'))
          for (const name of fs.readdirSync('src/' + folder)) bytes += fs.readFileSync('src/' + folder + '/' + name).length;
        fs.mkdirSync('dist');
        fs.writeFileSync('dist/bytes', String(bytes));`,
    }),
  },
};
