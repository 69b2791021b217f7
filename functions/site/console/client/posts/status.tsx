import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { PostSummary } from '../../../../content/api/posts.ts';
import { usePolling } from '../ui/hooks.ts';
import { Badge } from '../ui/surfaces.tsx';

const TONES = { draft: 'plain', scheduled: 'warn', published: 'good' } as const;

/** Once its time has come, a scheduled post may be public at any moment, and is only known to be due. */
export function Status({ status, published_at }: Pick<PostSummary, 'status' | 'published_at'>): VNode {
  const [now, setNow] = useState(Date.now());
  usePolling(status === 'scheduled' && 1000, () => setNow(Date.now()));
  const isDue = status === 'scheduled' && Date.parse(published_at ?? '') <= now;
  return <Badge tone={TONES[status]}>{isDue ? 'due' : status}</Badge>;
}
