import type { Folder } from './folder.ts';
import { EVERY_FILE, type ScopedRule } from './rules.ts';

export const COMMENTS: ScopedRule = {
  kind: 'hides',
  reason: 'its body has a comment after %%, which Obsidian hides and Freshet would show',
  prose: /%%/,
  covers: EVERY_FILE,
};

/** A vault that is published at all shows only the notes that were chosen. */
export function vaultRules(folder: Folder): ScopedRule[] {
  if (!folder.names.includes('.obsidian')) return [];
  const settings: Folder = folder.child('.obsidian');
  const onlyWith = (key: string, publisher: string): ScopedRule[] => [
    {
      kind: 'defaults',
      origin: `a vault of ${publisher}, unless the note says true`,
      fields: { [key]: false },
      covers: EVERY_FILE,
    },
    COMMENTS,
  ];
  if (settings.child('plugins').names.includes('digitalgarden')) return onlyWith('dg-publish', 'Digital Garden');
  return settings.names.includes('publish.json') ? onlyWith('publish', 'Obsidian Publish') : [COMMENTS];
}
