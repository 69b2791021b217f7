import { RELAY_ID } from '../../../shared/auth/settings.ts';
import type { TemplateResource } from './assembly.ts';

export interface Identity {
  /** Of its construct. */
  path: string;
  /** What its author calls it: the construct's id. */
  name: string;
  /** Whether it is a part of Freshet itself. A function from `addFunction` is not. */
  own: boolean;
}

/** Ids that constructs give to their own insides. */
const INNER = /(\/(Resource|Default|CustomResource(\d+MiB)?))+$/;

/** `distribution` is the Freshet's. Without construct paths, all of its stack is taken for Freshet's own. */
export function identify(
  id: string,
  resource: TemplateResource,
  distribution: TemplateResource | undefined,
  inMainStack: boolean,
): Identity {
  const path = resource.Metadata?.['aws:cdk:path']?.replace(INNER, '');
  const root = distribution?.Metadata?.['aws:cdk:path']?.replace(/Edge\/Distribution\/Resource$/, '');
  if (!path || !root) return { path: id, name: id, own: inMainStack && !root };
  if (path.includes(`/${RELAY_ID}/`)) return { path, name: 'AccountChanges', own: true };
  if (!path.startsWith(root)) return { path, name: path.slice(path.lastIndexOf('/') + 1), own: false };
  const [part = '', ...rest] = path.slice(root.length).split('/');
  if (part.startsWith('Your')) return { path, name: part.slice('Your'.length), own: false };
  return { path, name: rest.filter((each) => each !== 'Function').at(-1) ?? part, own: true };
}
