import { join } from 'node:path';
import { readJsonFile } from '../json-file.ts';

/** By the path of each construct. */
type Metadata = Record<string, { type: string; data?: unknown }[]>;

/** A stack in `manifest.json`. Its metadata is in one place or the other, by the version of the CDK. */
export interface Annotated {
  metadata?: Metadata;
  additionalMetadataFile?: string;
}

/** What Freshet warned of at synthesis. Only the cdk CLI would print it, and the local stack runs without that. */
export function warningsOf(folder: string, { metadata, additionalMetadataFile: file }: Annotated): string[] {
  const all = [metadata, file ? readJsonFile<Metadata>(join(folder, file)) : undefined];
  return all
    .flatMap((each) => Object.values(each ?? {}).flat())
    .flatMap(({ type, data }) => (type === 'aws:cdk:warning' && `${data}`.startsWith('Freshet: ') ? `${data}` : []));
}
