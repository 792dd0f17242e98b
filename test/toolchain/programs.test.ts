import { expect, test } from 'vitest';
import { programsIn } from '../../src/toolchain/programs.js';

test.each([
  ['gen a b > out 2>&1', ['gen']],
  ['cd app && MODE="a b" gen | sort; ./check.sh &', ['gen', 'sort', './check.sh']],
  ['if lint; then npx -y pack; fi\n"my tool" x', ['lint', 'pack', 'my tool']],
  ['echo "a; b" $(version) `stamp`', ['version', 'stamp']],
  ["sh -c 'one && two'", ['sh', 'one', 'two']],
  [['env', 'A=1', 'gen', ';', 'argument'], ['gen']],
])('finds the programs in %j', (command, programs) => {
  expect(programsIn(command)).toEqual(programs);
});
