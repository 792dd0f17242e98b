// docs/reference/observation.md repeats this list for users.
import type { Variables } from '../support/shell.js';

/** Without these, the tools report their use or look for updates, and a run that connects is not recorded. */
const OPT_OUTS = {
  npm_config_update_notifier: 'false',
  NEXT_TELEMETRY_DISABLED: '1',
  NUXT_TELEMETRY_DISABLED: '1',
  ASTRO_TELEMETRY_DISABLED: '1',
  ASTRO_DISABLE_UPDATE_CHECK: 'true',
  GATSBY_TELEMETRY_DISABLED: '1',
  STORYBOOK_DISABLE_TELEMETRY: '1',
  NG_CLI_ANALYTICS: 'false',
  WRANGLER_SEND_METRICS: 'false',
  CHECKPOINT_DISABLE: '1',
  NO_UPDATE_CHECK: '1',
  NO_UPDATE_NOTIFIER: '1',
};

/** The variables that turn telemetry off, apart from those that the user has set. */
export function telemetryOptOuts(env: Variables): Variables {
  const isUnset = (name: string): boolean => env[name] === undefined && env[name.toUpperCase()] === undefined;
  return Object.fromEntries(Object.entries(OPT_OUTS).filter(([name]) => isUnset(name)));
}
