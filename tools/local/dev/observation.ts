import { mkdirSync } from 'node:fs';
import { join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { type BuildOptions, buildSync } from 'esbuild';
import { readJsonFile } from '../json-file.ts';

/** What a CDK app did while it synthesised. Each `digest` is the SHA-256 of a bundle's entry module. */
export interface Observation {
  /** What it loaded or read. */
  files: string[];
  /** What it listed, such as the folder of an asset. */
  folders: string[];
  /** Those that Freshet made. */
  bundles: { digest: string; options: BuildOptions; inputs: string[] }[];
  /** The arguments that `NodejsFunction` gave esbuild. */
  commands: { digest: string; cwd: string; args: string[] }[];
  /** Whether it made an asset with some other command. */
  hasHiddenInputs: boolean;
}

const FILE = 'observation.json';

/** The environment in which a CDK app leaves an observation in `folder`. */
export function observingEnvironment(folder: string): Record<string, string> {
  mkdirSync(folder, { recursive: true });
  const outfile = join(folder, 'observer.cjs');
  // It is TypeScript in a checkout and an ES module once installed, and `--require` takes neither.
  const entryPoints = [fileURLToPath(new URL('observer', import.meta.url))];
  buildSync({ entryPoints, outfile, bundle: true, platform: 'node', format: 'cjs' });
  return {
    NODE_OPTIONS: `--require ${JSON.stringify(outfile)} ${process.env.NODE_OPTIONS ?? ''}`,
    FRESHET_OBSERVATION: join(folder, FILE),
  };
}

/** Undefined if the app did not run on Node. */
export function readObservation(folder: string): Observation | undefined {
  return readJsonFile<Observation>(join(folder, FILE));
}
