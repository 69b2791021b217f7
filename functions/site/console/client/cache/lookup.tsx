import type { ComponentChildren, VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { StatsReport } from '../../../../../shared/api/cache-reports.ts';
import { useAppState } from '../context.ts';
import { duration, size } from '../format.ts';
import { type Message, Note, useAction } from '../ui/action.tsx';
import { Button, Field, Form } from '../ui/controls.tsx';
import { usePolling } from '../ui/hooks.ts';
import { Pending, useLoaded } from '../ui/loading.tsx';
import { Badge, Card } from '../ui/surfaces.tsx';
import { inspect, type LastPurge, type PageState, readPageState } from './page-state.ts';
import { budgetInWords } from './stats.tsx';

interface LookupProps {
  purge(selector: { url: string }): Promise<Message>;
  last?: LastPurge;
  budget?: StatsReport['purge_budget'];
}

export function Lookup({ purge, last, budget }: LookupProps): VNode {
  const action = useAction();
  const [asked, setAsked] = useState({ url: '', turn: 0 });
  const { url } = asked;
  const page = useLoaded(JSON.stringify([asked, last]), async () => (url ? readPageState(url, last) : null));
  const state = page.value?.url === url ? page.value : undefined;
  usePolling(state?.awaitsEdge && !last?.isPending && 1000, page.reload);

  async function lookUp(value: (name: string) => string): Promise<Message | undefined> {
    const typed = value('url').trim();
    // Either refuses what is no URL, which the form then says beside the field.
    const message = value('purge') ? await purge({ url: typed }) : void (await inspect(typed));
    setAsked(({ turn }) => ({ url: typed, turn: turn + 1 }));
    return message;
  }

  return (
    <Card
      title="Look up a URL"
      about="Why is a page old? See what each cache holds, or purge the page from both."
      class="wide"
    >
      <Form class="row" action={action} onSubmit={lookUp}>
        <Field label="Path or URL" name="url" placeholder="/path?name=value" literal required />
        <Button class="primary" type="submit">
          Look up
        </Button>
        <Button class="danger" type="submit" name="purge" value="yes">
          Purge
        </Button>
      </Form>
      <Note message={action.message} />
      {url && <Pending of={{ ...page, value: state }} />}
      <div class="entry" aria-live="polite">
        {state && <Page state={state} budget={budget} />}
      </div>
    </Card>
  );
}

function Page({ state, budget }: { state: PageState; budget: LookupProps['budget'] }): VNode {
  const { stack } = useAppState();
  const { url, facts, edge } = state;
  const dependencies = [...facts.depends_on, ...new Set(facts.tags.map((tag) => tagInWords(tag, stack.content)))];
  return (
    <>
      <code>{url}</code>
      <dl>
        <Fact name="DynamoDB cache">{atOrigin(state)}</Fact>
        <Fact name="CloudFront (nearest to you)">{atEdge(state)}</Fact>
        {facts.route && (
          <Fact name="Route">
            <code>{facts.route}</code>
          </Fact>
        )}
        {(facts.cached || dependencies.length > 0) && (
          <Fact name="Depends on">
            {dependencies.length > 0
              ? list(dependencies)
              : 'Nothing. No change clears it, so it can be old until it expires.'}
          </Fact>
        )}
        {facts.tags.length > 0 && <Fact name="Tags">{list(facts.tags, 'code')}</Fact>}
        {edge && <Fact name="CloudFront copies">{kindOfCopy(state)}</Fact>}
        {!!edge?.browserSeconds && (
          <Fact name="Browsers">{`May reuse it for ${duration(edge.browserSeconds)}. No purge reaches them.`}</Fact>
        )}
        {budget !== undefined && <Fact name="Purge budget">{budgetInWords(budget)}</Fact>}
      </dl>
    </>
  );
}

function atOrigin({ origin, facts }: PageState): VNode {
  const { cached, per_user, status, age, expires_in, bytes } = origin;
  if (per_user) return layer('Per user', 'Each user who reads it has a copy of their own, which is not shown here.');
  if (!cached) return layer('Not cached', facts.cached ? 'Checking CloudFront has just cached the page again.' : '');
  const what = status === 404 ? 'A 404' : size(bytes ?? 0);
  return layer('Cached', `${what}, ${duration(age ?? 0)} old. It expires in ${duration(expires_in ?? 0)}.`, 'good');
}

function atEdge({ origin, facts, edge, awaitsEdge, isPurged }: PageState): VNode {
  if (origin.per_user) return layer('Not cached', 'CloudFront never caches a per-user page.');
  if (!edge) return layer('Waiting', 'CloudFront is checked once your last purge has reached it.', 'warn');
  if (edge.age === undefined)
    return layer('Not cached', `${isPurged ? 'The old copy is gone' : 'It had no copy'}, so it called your API.`);
  if (awaitsEdge)
    return layer('Waiting', `It still has its copy from before the purge, ${duration(edge.age)} old.`, 'warn');
  const left = duration(Math.max(0, edge.edgeSeconds - edge.age));
  const isBehind = !!facts.route && (origin.age ?? -Infinity) < edge.age - 1;
  const doubt = isBehind
    ? ' The DynamoDB cache no longer has that copy. If the data has just changed, a purge follows within seconds.'
    : '';
  return layer('Cached', `${duration(edge.age)} old. It expires in ${left}.${doubt}`, 'good');
}

function kindOfCopy({ facts, edge }: PageState): string {
  if (edge?.status !== 200) return `None: a visitor gets ${edge?.status ? `a ${edge.status}` : 'a redirect'}.`;
  const { edgeSeconds, detail } = edge;
  const isBrief = detail === 'no-dependency';
  if (edgeSeconds === 0)
    return `None: ${detail && !isBrief ? `its Cache-Status gives the reason as ${detail}` : 'the route does not allow one'}.`;
  if (isBrief) return '5-second copies, because the page has no tag, no ttl and no tracked read.';
  if (facts.short || detail === 'short')
    return `5-second copies, which need no purge. ${facts.short ?? 'Its data was changing'}.`;
  const isPurged = !facts.cached || facts.depends_on.length > 0 || facts.tags.some((tag) => !tag.startsWith('#'));
  const why = isPurged
    ? 'because its data has not changed recently and the purge budget allows it. A change purges them'
    : 'and no change purges them';
  return `Long-lived copies. They last up to ${duration(edgeSeconds)}, ${facts.route ? why : 'as the response says'}.`;
}

/** By how the blog's tags begin. */
const BLOG_TAGS = {
  'post:': () => 'the post and its comments',
  '#slug:': (slug: string) => `which post has the slug ${slug}`,
  'list#published': () => 'every published post',
  'list#tag:': (name: string) => `the posts with the tag ${name}`,
  'list#category:': (name: string) => `the posts in the category ${name}`,
  'list#author:': () => 'the posts of that author',
};

function tagInWords(tag: string, hasBlog: boolean): string {
  const known = hasBlog && Object.entries(BLOG_TAGS).find(([start]) => tag.startsWith(start));
  if (known) return known[1](tag.slice(known[0].length));
  return `whatever invalidates the tag ${tag}${tag.startsWith('#') ? ', in the DynamoDB cache only' : ''}`;
}

function layer(badge: string, text: string, tone: Message['tone'] = 'plain'): VNode {
  return (
    <>
      <Badge tone={tone}>{badge}</Badge> {text}
    </>
  );
}

function Fact({ name, children }: { name: string; children: ComponentChildren }): VNode {
  return (
    <div>
      <dt>{name}</dt>
      <dd>{children}</dd>
    </div>
  );
}

function list(texts: string[], Tag: 'code' | 'span' = 'span'): VNode {
  return (
    <ul>
      {texts.map((text) => (
        <li key={text}>
          <Tag>{text}</Tag>
        </li>
      ))}
    </ul>
  );
}
