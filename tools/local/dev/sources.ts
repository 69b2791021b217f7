import { basename, dirname, parse, sep } from 'node:path';
import { SETTINGS_FILE } from '../settings.ts';
import type { Bundle, OpenBundles } from './bundles.ts';
import type { Observation } from './observation.ts';
import { SOURCE_FILE } from './watch.ts';

/** What the running stack was made from. */
export interface Sources {
  /** Every file that matters, wherever it is. */
  files(): string[];
  /** Whether a file is in a folder that the app copies whole. */
  isCopied(path: string): boolean;
  /** What must be rebuilt after these files changed: the whole app, or some bundles (possibly none). */
  affectedBy(paths: string[]): 'app' | Bundle[];
}

const CONFIGURATION = /^(cdk(\.context)?|package(-lock)?|[jt]sconfig.*)\.json$/;
/** The CDK reads these at synthesis, and any other CDK app on the machine may rewrite or prune them. */
const CDK_CACHE = /[\\/]cache[\\/]fingerprints(?:[\\/][\da-f]+\.json)?$/;

export function sourcesOf(seen: Observation | undefined, open: OpenBundles, root: string, dataDir: string): Sources {
  const isUsers = (path: string): boolean =>
    !path.split(sep).includes('node_modules') &&
    !path.startsWith(dataDir + sep) &&
    !CDK_CACHE.test(path) &&
    (path.startsWith(root + sep) || SOURCE_FILE.test(path));
  const app = new Set(seen?.files.filter(isUsers));
  const folders = new Set(seen?.folders.filter(isUsers));
  const files = (): string[] => [...app, ...open.bundles.flatMap(({ inputs }) => [...inputs].filter(isUsers))];
  const isCopied = (path: string): boolean => folders.has(dirname(path));
  const isComplete = seen !== undefined && !seen.hasHiddenInputs && open.complete;

  function shapesApp(path: string): boolean {
    const name = basename(path);
    if (app.has(path) || isCopied(path) || CONFIGURATION.test(name) || name === SETTINGS_FILE) return true;
    if (open.bundles.some(({ inputs }) => inputs.has(path))) return false;
    // If the app's command compiles first, the app read only this file's compiled output.
    const isCompiled = (file: string): boolean => /\.[cm]?js$/.test(file) && parse(file).name === parse(path).name;
    return !isComplete || (/\.[cm]?tsx?$/.test(path) && files().some(isCompiled));
  }

  return {
    files,
    isCopied,
    affectedBy: (paths) =>
      paths.some(shapesApp)
        ? 'app'
        : open.bundles.filter(({ inputs, broken }) => broken || paths.some((path) => inputs.has(path))),
  };
}
