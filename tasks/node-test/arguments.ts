/** The flags of Node's that are likely to stand before a filter, and that take no value. */
const SWITCH =
  /^--(no-.*|test-(only|force-exit|update-snapshots)|enable-source-maps|experimental-(test-coverage|.*-types))$/;

/** Node takes its flags before the files, and a file that it is given would run whatever `dir` and the shard are. */
export function splitArguments(
  args: readonly string[],
  testFiles: readonly string[],
): { flags: string[]; filters: string[] } {
  const isFilter = (argument: string, index: number): boolean => {
    const before = args[index - 1] ?? '';
    const mayBeValue = /^-[^=]+$/.test(before) && !SWITCH.test(before);
    return !argument.startsWith('-') && (!mayBeValue || testFiles.includes(argument));
  };
  return { flags: args.filter((argument, index) => !isFilter(argument, index)), filters: args.filter(isFilter) };
}

/** Adds the JUnit report. With more than one reporter, Node needs a destination for each. */
export function withReporters(flags: readonly string[], junitFile: string): string[] {
  const count = (name: string): number => flags.filter((flag) => flag.split('=')[0] === name).length;
  return [
    '--test-reporter=junit',
    `--test-reporter-destination=${junitFile}`,
    ...(count('--test-reporter') === 0 ? ['--test-reporter=spec'] : []),
    ...flags,
    ...(count('--test-reporter-destination') === 0 ? ['--test-reporter-destination=stdout'] : []),
  ];
}
