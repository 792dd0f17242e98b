// A plugin for Yarn 2 and later, which have no flag that keeps `yarn pack` from running "prepack" and "postpack".
type Executor = () => Promise<number>;

export const name = 'slipway-skip-scripts';

export function factory(): object {
  const skip: Executor = () => Promise.resolve(0);
  return { hooks: { wrapScriptExecution: (): Promise<Executor> => Promise.resolve(skip) } };
}
