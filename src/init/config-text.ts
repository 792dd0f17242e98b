import { IMPORTS, type Draft } from './draft.js';
import { listOf, objectOf, propertiesOf, type Code, type Guess } from './guess.js';

const WIDTH = 80;

/** `settings` are the options of `defineBuild()`. A package's config has none. */
export function configText({ exports }: Draft, settings?: Code): string {
  const used = new Set([...(settings ? ['defineBuild'] : []), ...[...exports.values()].map(({ call }) => call)]);
  const imports = Object.entries(IMPORTS).flatMap(([module, offered]) => {
    const names = offered.filter((name) => used.has(name));
    return names.length > 0 ? `import { ${names.join(', ')} } from '${module}';\n` : [];
  });
  const definitions = [...exports].map(([name, guess], index) => {
    const startsParagraph = index === 0 || guess.call === 'service' || /^(intTest|lint|check)$/.test(name);
    return `${startsParagraph ? '\n' : ''}${definition(name, guess)}\n`;
  });
  const last = settings ? `\nexport default defineBuild(${objectOf(settings)});\n` : '';
  return `${imports.join('')}${definitions.join('')}${last}`;
}

function definition(name: string, { call, argument, options, dependsOn, env = {} }: Guess): string {
  const { name: label, command, url, dir, config, args, ...rest } = options;
  const all = {
    name: label,
    command,
    url,
    dir,
    config,
    args,
    dependsOn: listOf(dependsOn),
    env: objectOf(env),
    ...rest,
  };
  const withOptions = (code?: string): string =>
    `export const ${name} = ${call}(${[argument, code].filter(Boolean).join(', ')});`;
  const line = withOptions(objectOf(all));
  if (line.length <= WIDTH || objectOf(all) === undefined) return line;
  const onLines = (items: string[], indent: string): string =>
    `\n${items.map((item) => `${indent}  ${item},\n`).join('')}${indent}`;
  const isLong = (option: 'env' | 'dependsOn'): boolean => `  ${option}: ${all[option]},`.length > WIDTH;
  if (isLong('env')) all.env = `{${onLines(propertiesOf(env), '  ')}}`;
  if (isLong('dependsOn')) all.dependsOn = `[${onLines([...new Set(dependsOn?.flatMap((item) => item ?? []))], '  ')}]`;
  return withOptions(`{${onLines(propertiesOf(all), '')}}`);
}
