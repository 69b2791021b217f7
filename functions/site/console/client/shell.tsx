import { type ComponentChildren, Fragment, type VNode } from 'preact';
import { useLayoutEffect, useMemo, useRef } from 'preact/hooks';
import type { StackParts } from '../../../../shared/api/stack.ts';
import { Account } from './account/account.tsx';
import { CurrentUser } from './account/current-user.tsx';
import { CacheScreen } from './cache/screen.tsx';
import { type AppState, useAppState } from './context.ts';
import { Clients } from './people/clients.tsx';
import { Keys } from './people/keys.tsx';
import { People } from './people/people.tsx';
import { EditorScreen } from './posts/editor.tsx';
import { PostList } from './posts/list.tsx';
import { hrefOf, useRoute } from './route.ts';
import { Note } from './ui/action.tsx';
import { usePolling } from './ui/hooks.ts';

interface Screen {
  id: string;
  label: string;
  isFor(appState: AppState): boolean;
  /** With a subject, the posts are the editor: of a new post, if it is empty. */
  show(subject?: string): ComponentChildren;
}

const isAdmin = ({ me }: AppState): boolean => me.role === 'admin';

const ACCOUNT: Screen = { id: 'account', label: 'Account', isFor: () => true, show: () => <Account /> };
const SCREENS: Screen[] = [
  {
    id: 'posts',
    label: 'Posts',
    isFor: ({ me, stack }) => stack.content && me.role !== 'reader',
    show: (subject) => (subject === undefined ? <PostList /> : <EditorScreen subject={subject} />),
  },
  { id: 'cache', label: 'Cache', isFor: isAdmin, show: () => <CacheScreen /> },
  { id: 'people', label: 'People', isFor: isAdmin, show: () => <People /> },
  {
    id: 'clients',
    label: 'Clients',
    isFor: isAdmin,
    show: () => (
      <>
        <Clients />
        <Keys />
      </>
    ),
  },
  ACCOUNT,
];

export function Banner({ stack, children }: { stack?: StackParts; children?: ComponentChildren }): VNode {
  return (
    <header class="bar">
      <h1>
        <img src="/console/icon.svg" alt="" width="28" height="28" />
        Freshet <span>console</span>
      </h1>
      {stack && !stack.given_up.includes('/docs') && <a href="/docs">API reference</a>}
      {children}
    </header>
  );
}

export function Shell(): VNode {
  const appState = useAppState();
  const { me, mfa, stack, reloadMe } = appState;
  // So that the menus follow a change of role in a tab that is only being looked at.
  usePolling(10_000, reloadMe);
  const route = useRoute();
  const main = useRef<HTMLElement>(null);
  const screens = mfa.required && !mfa.enabled ? [ACCOUNT] : SCREENS.filter(({ isFor }) => isFor(appState));
  const asked = screens.find(({ id }) => id === route.screen);
  // Fixed for the visit, or a new role or second factor would take the user away from what they are doing.
  const first = useMemo(() => screens[0], [route.visit]);
  const formerRole = useMemo(() => me.role, [route.visit]);
  const screen = asked ?? screens.find((each) => each === first) ?? ACCOUNT;

  useLayoutEffect(() => {
    document.title = `${screen.label} · Freshet console`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [route.visit, screen]);

  return (
    <>
      <Banner stack={stack}>
        <CurrentUser />
        {me.role !== formerRole && (
          <Note
            message={{
              text: `Your role is now ${me.role}. Anything that needs another role is refused.`,
              tone: 'warn',
            }}
          />
        )}
      </Banner>
      <nav aria-label="Screens">
        {screens.map(({ id, label }) => (
          <a key={id} href={hrefOf(id)} aria-current={id === screen.id ? 'page' : undefined}>
            {label}
          </a>
        ))}
      </nav>
      <main ref={main} tabIndex={-1}>
        <Fragment key={route.visit}>{screen.show(asked && route.subject)}</Fragment>
      </main>
    </>
  );
}
