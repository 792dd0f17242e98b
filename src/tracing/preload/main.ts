// NODE_OPTIONS loads this into every Node process and worker of observed work, before the program itself.
import { syncBuiltinESMExports } from 'node:module';
import { errorMessage } from '../../support/errors.js';
import { COVERAGE_VARIABLE, CoverageFolder } from '../coverage-folder.js';
import { watchChildren } from './children.js';
import { keepEnvironmentCloneable } from './cloning.js';
import { collectCoverage } from './coverage.js';
import { watchFileTypes } from './file-types.js';
import { watchFiles } from './files.js';
import { watchNetwork } from './network.js';
import { openReports, report } from './report.js';
import { watchSandboxes } from './sandboxes.js';
import { watchScriptReads } from './script-reads.js';
import { watchVariables } from './variables.js';

// A run inside an observed task may add a second copy of this script. The first one reports to both runs.
const LOADED = Symbol.for('slipway.preload');

const coverageFolder = process.env[COVERAGE_VARIABLE];

if (!(LOADED in process) && openReports()) {
  try {
    Object.defineProperty(process, LOADED, {});
    keepEnvironmentCloneable();
    watchFiles();
    watchFileTypes();
    watchNetwork();
    watchChildren(__filename, coverageFolder);
    if (coverageFolder) {
      watchScriptReads(__filename);
      collectCoverage(new CoverageFolder(coverageFolder), __filename);
    }
    watchSandboxes();
    watchVariables();
    syncBuiltinESMExports();
  } catch (error) {
    report('incomplete', `a Node process could not be observed: ${errorMessage(error)}`);
  }
}
