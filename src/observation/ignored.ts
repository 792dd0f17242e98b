// docs/reference/observation.md repeats these lists for users.
import { existsSync, realpathSync } from 'node:fs';
import { homedir, tmpdir } from 'node:os';
import { sep } from 'node:path';
import { ignoreErrors } from '../support/errors.js';

const SYSTEM_FOLDER =
  /^\/(proc|sys|dev|run|etc|bin|sbin|lib(32|64|x32)?|usr|var\/(cache|lib|log|run)|System|Library|private\/(etc|var\/(db|folders|log|run|select)))(\/|$)|^\/(var|tmp)$|^\w:\/(Windows|ProgramData)(\/|$)/;
/** From the home folder. */
const USER_CACHE =
  /^(\.(cache|npm|pnpm-store|yarn|bun|node-gyp|pki|fontconfig)|\.local\/(state|share\/pnpm)|Library\/(Caches|Logs|pnpm)|AppData\/Local)(\/|$)/;
/** At any depth in a project. */
const TOOL_CACHE =
  /(^|\/)(\.git|\.slipway|\.cache|\.parcel-cache|\.turbo|\.nx|\.swc|\.yarn\/(cache|install-state\.gz)|\.(eslint|stylelint|cspell)cache|\.angular\/cache|\.next\/(cache|dev|trace(-build)?|lock)|node_modules\/\.(vite(st)?(-temp)?|tmp|astro|svelte2tsx-language-server-files)|__pycache__)(\/|$)/;
/** Frameworks generate code here, and several tasks may each do so. */
const GENERATED_STATE = /^(.*\/)?(\.svelte-kit(?!\/(output|cloudflare)(\/|$))|\.nuxt|\.astro|\.react-router)(?=\/|$)/;
/** Inside node_modules, these belong to the package manager. Any other dot-folder is generated, such as .prisma. */
const INSTALLED =
  /^(.*?\/)node_modules\/(?:[^.]|\.(?:bin|pnpm|store|bun|ignored|modules\.yaml|package-lock\.json|yarn-[\w.]+)(?:\/|$))/;
const BUILD_FOLDER = /(^|\/)(dist|build|out|coverage|target|storybook-static|\.next|\.output|\.svelte-kit)\//;

const MACHINE_VARIABLE = new RegExp(
  `^(${[
    // Where things are, and who runs them. A program that is found through PATH counts by its content.
    'PATH|PATHEXT|HOME|PWD|OLDPWD|INIT_CWD|PROJECT_CWD|USER|USERNAME|LOGNAME|HOSTNAME|SHELL|EDITOR|VISUAL|SHLVL|_|TMPDIR|TMP|TEMP|XDG_\\w+|SSH_\\w+',
    'USERPROFILE|HOMEDRIVE|HOMEPATH|(LOCAL)?APPDATA|SYSTEMROOT|SYSTEMDRIVE|WINDIR|COMSPEC|PROGRAMFILES.*|COMPUTERNAME',
    // The terminal.
    '(COLOR)?TERM(_\\w+|INAL_EMULATOR)?|(NO|FORCE)_COLOR|CLICOLOR(_FORCE)?|COLUMNS|LINES|DISPLAY|WAYLAND_DISPLAY|TMUX\\w*|VSCODE_\\w+|WT_\\w+|VTE_VERSION',
    // How the network is reached.
    '(HTTPS?|ALL|NO)_PROXY|NODE_EXTRA_CA_CERTS|SSL_CERT_(FILE|DIR)',
    // How Slipway and Node were started. NODE_OPTIONS is in every key already.
    'SLIPWAY_\\w+|NODE|NODE_OPTIONS|NODE_COMPILE_CACHE|LD_PRELOAD|UV_\\w+|BERRY_BIN_FOLDER|PNPM_(HOME|SCRIPT_SRC_DIR)|NVM_\\w+',
    'NPM_(EXECPATH|NODE_EXECPATH|COMMAND|LIFECYCLE_\\w+|PACKAGE_JSON)',
    'NPM_CONFIG_(USER_AGENT|CACHE|(LOCAL_|GLOBAL_)?PREFIX|(GLOBAL|USER)CONFIG|INIT_MODULE|NODE_GYP|NOPROXY|NPM_VERSION|REGISTRY)',
    'GITHUB_(WORKSPACE|STEP_SUMMARY|OUTPUT|ENV|PATH|STATE)|RUNNER_\\w+',
  ].join('|')})$`,
  'i',
);

export function describesMachine(variable: string): boolean {
  return MACHINE_VARIABLE.test(variable);
}

/** These take a path from the build's root. */
export const isToolCache = (path: string): boolean => TOOL_CACHE.test(path);
export const isInBuildFolder = (path: string): boolean => BUILD_FOLDER.test(path);
export const generatedStateOf = (path: string): string | undefined => GENERATED_STATE.exec(path)?.[0];

/** Whether the absolute `path` is in a folder such as dist, at the top of the build or of a package. */
export function isBuildPath(root: string, path: string): boolean {
  const match = isBelow(root, path) && BUILD_FOLDER.exec(path.slice(root.length + 1));
  if (!match) return false;
  return match.index === 0 || existsSync(`${path.slice(0, root.length + 1 + match.index)}/package.json`);
}

/** If `path` is in an installed package, the folder that has the node_modules. */
export function installationOf(path: string): string | undefined {
  return path.includes('/node_modules/') ? INSTALLED.exec(path)?.[1]?.slice(0, -1) : undefined;
}

export function withSlashes(path: string): string {
  return sep === '/' ? path : path.replaceAll(sep, '/');
}

export function isBelow(folder: string, path: string): boolean {
  return path === folder || (path.startsWith(folder) && (path[folder.length] === '/' || folder.endsWith('/')));
}

export const HOME = withSlashes(ignoreErrors(() => realpathSync(homedir())) ?? '/nonexistent');

/** Returns a test for the paths outside `root` that belong to the system, are temporary, or are a user's caches. */
export function outsideNoiseFor(root: string, taskTemp?: string): (path: string) => boolean {
  const real = (folders: (string | undefined)[]): string[] =>
    folders.flatMap((folder) => (folder && ignoreErrors(() => withSlashes(realpathSync(folder)))) || []);
  const temporary = [...new Set(real([taskTemp, tmpdir(), '/tmp', '/var/tmp']))];
  // A project may itself be in a temporary or a system folder, and then what is beside it is real.
  const above = temporary.find((folder) => isBelow(folder, root));
  const neighbourhood = above
    ? `${above}/${root.slice(above.length + 1).split('/')[0]}`
    : SYSTEM_FOLDER.test(root) && root.split('/').slice(0, 3).join('/');
  return (path) => {
    if (isBelow(HOME, path) && USER_CACHE.test(path.slice(HOME.length + 1))) return true;
    if (neighbourhood && isBelow(neighbourhood, path)) {
      return temporary.some((folder) => isBelow(neighbourhood, folder) && isBelow(folder, path));
    }
    return SYSTEM_FOLDER.test(path) || temporary.some((folder) => isBelow(folder, path));
  };
}
