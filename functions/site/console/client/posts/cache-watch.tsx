import type { VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Post } from '../../../../content/api/posts.ts';
import { getAsVisitor, hasStatus, sleep } from '../api.ts';
import { failure, type Message } from '../ui/action.tsx';
import { postPath } from './versions.ts';

/** One anonymous read of a post. */
interface Sighting {
  /** Missing for a 404. */
  post?: Post;
  edgeHit: boolean;
}

export interface Saving {
  post: Post;
  /** Where it was public before the save, and a read from there. */
  oldSlug?: string;
  before?: Sighting;
  started: number;
}

interface Step extends Sighting {
  label: string;
  when: string;
  isDone?: boolean;
}

interface Progress {
  verdict: Message;
  steps: Step[];
}

const PATIENCE_MS = 60_000;
const WAITING: Message = { text: 'Waiting for CloudFront…', tone: 'plain' };

export async function readAsVisitor(slug: string): Promise<Sighting> {
  try {
    const { body, headers } = await getAsVisitor<Post>(postPath(slug));
    return { post: body, edgeHit: headers.get('x-cache')?.startsWith('Hit') ?? false };
  } catch (error) {
    if (!hasStatus(error, 404)) throw error;
    return { edgeHit: false };
  }
}

/** Reads the post until it is gone from a URL that it has left, and the saved version is at its own. */
async function* follow({ post: saved, oldSlug, before, started }: Saving): AsyncGenerator<Progress> {
  const elapsed = (): number => performance.now() - started;
  const seconds = (): string => `${(elapsed() / 1000).toFixed(1)} s`;
  const newSlug = saved.status === 'published' ? saved.slug : undefined;
  const steps: Step[] = before?.post ? [{ ...before, label: 'Old copy', when: 'before' }] : [];
  yield { verdict: WAITING, steps };
  try {
    for (const slug of new Set([oldSlug, newSlug].filter((each) => each !== undefined))) {
      const place = steps.length;
      for (let reads = 1; ; reads++) {
        const seen = await readAsVisitor(slug);
        // Not by ETag: a comment or a later edit changes that, and such a copy is fresh too.
        const isOld = seen.post?.id === saved.id && seen.post.updated_at < saved.updated_at;
        if (!isOld && slug === newSlug && !seen.post) throw new Error('The post is no longer public at this URL.');
        if (!isOld) {
          steps.push({ ...seen, label: slug === newSlug ? 'New copy' : 'Gone', when: `at ${seconds()}`, isDone: true });
          break;
        }
        steps[place] = { ...seen, label: reads > 1 ? `Old copy ×${reads}` : 'Old copy', when: `until ${seconds()}` };
        if (elapsed() > PATIENCE_MS) throw new Error('CloudFront still has the old copy after a minute.');
        yield { verdict: WAITING, steps };
        await sleep(elapsed() < 10_000 ? 200 : 1000);
      }
    }
    yield { verdict: { text: `${newSlug ? 'Fresh' : 'Hidden from readers'} in ${seconds()}`, tone: 'good' }, steps };
  } catch (error) {
    yield { verdict: { text: `The post is saved. ${failure(error).text}`, tone: 'warn' }, steps };
  }
}

export function CacheWatch(saving: Saving): VNode {
  const [{ verdict, steps }, setProgress] = useState<Progress>({ verdict: WAITING, steps: [] });
  useEffect(() => {
    const progress = follow(saving);
    async function show(): Promise<void> {
      for await (const each of progress) setProgress(each);
    }
    show();
    return () => {
      progress.return(undefined);
    };
  }, []);

  return (
    <div class="inset watch">
      <h3>What an anonymous reader gets</h3>
      <p class="verdict" role="status" data-tone={verdict.tone}>
        {verdict.text}
      </p>
      <small>
        At the post's own URL, from the CloudFront location nearest to you. Lists and other locations can take a few
        seconds more.
      </small>
      <ol aria-label="Reads through CloudFront">
        {steps.map(({ label, edgeHit, when, post, isDone }, index) => (
          <li key={index} data-tone={isDone ? 'good' : 'warn'}>
            <div>
              <b>{label}</b>
              <small>{edgeHit ? 'CloudFront hit' : 'CloudFront miss'}</small>
              <small>{when}</small>
            </div>
            <bdi>{post?.title ?? `Nothing at /posts/${saving.oldSlug}`}</bdi>
          </li>
        ))}
      </ol>
    </div>
  );
}
