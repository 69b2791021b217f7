import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useLayoutEffect, useState } from 'preact/hooks';
import type { Me } from '../../../../../shared/api/auth.ts';
import type { MfaStatus } from '../../../../../shared/api/sign-in-methods.ts';
import { SIGN_UP_PATH, STACK_PATH, type StackParts } from '../../../../../shared/api/stack.ts';
import { client, explain, FORBIDDEN, get, getAsVisitor, OUTDATED } from '../api.ts';
import { type AppState, AppStateContext } from '../context.ts';
import { useEvents } from '../ui/hooks.ts';
import { Pending, useLoaded } from '../ui/loading.tsx';
import { guardPage } from '../ui/page-guards.ts';
import { SignIn } from './sign-in.tsx';
import { SignUp } from './sign-up.tsx';

interface Session {
  signedIn: boolean;
  /** Why it ended, if the user did not sign out. */
  reason?: string;
  providerError?: unknown;
  /** Another tab can sign in as someone else, without a sign-out between. */
  serial: number;
}

interface Props {
  /** What stands above the page until it can be shown. */
  banner(stack?: StackParts): VNode;
  children: ComponentChildren;
}

/** Shows its children to someone who is signed in, and the ways to sign in to anyone else. */
export function SignedIn({ banner, children }: Props): VNode {
  const stack = useLoaded('', async () => (await getAsVisitor<StackParts>(STACK_PATH)).body);
  const session = useSession();
  useLayoutEffect(guardPage, []);
  const [farewell, setFarewell] = useState<string>();
  useEffect(() => client.onChange((signedIn) => signedIn && setFarewell(undefined)), []);
  if (stack.value && session?.signedIn) {
    return (
      <AppStateProvider
        key={session.serial}
        banner={banner}
        stack={stack.value}
        providerError={session.providerError}
        setFarewell={setFarewell}
      >
        {children}
      </AppStateProvider>
    );
  }
  return (
    <>
      {banner(stack.value)}
      <main tabIndex={-1}>
        {!stack.value || !session ? (
          <Pending of={stack} />
        ) : location.pathname === SIGN_UP_PATH ? (
          <SignUp stack={stack.value} />
        ) : (
          <SignIn stack={stack.value} reason={session.reason} farewell={farewell} error={session.providerError} />
        )}
      </main>
    </>
  );
}

function useSession(): Session | undefined {
  const [session, setSession] = useState<Session>();
  useEffect(() => {
    async function begin(): Promise<void> {
      let providerError: unknown;
      try {
        await client.finishProvider().catch(explain);
      } catch (error) {
        providerError = error;
      }
      let serial = 0;
      setSession({ signedIn: await client.isSignedIn().catch(() => false), providerError, serial });
      client.onChange((signedIn, reason) => setSession({ signedIn, reason, serial: ++serial }));
    }
    void begin();
  }, []);
  return session;
}

function AppStateProvider({
  banner,
  children,
  ...given
}: Props & Omit<AppState, 'me' | 'mfa' | 'reloadMe' | 'setMe'>): VNode {
  const account = useLoaded('', () => Promise.all([get<Me>('/auth/me'), get<MfaStatus>('/auth/mfa')]));
  // An admin or another tab may have changed the account.
  useEvents(['focus', 'hashchange', FORBIDDEN, OUTDATED], account.reload);
  if (!account.value) {
    return (
      <>
        {banner(given.stack)}
        <main tabIndex={-1}>
          <Pending of={account} />
        </main>
      </>
    );
  }
  const [me, mfa] = account.value;
  const setMe = (newest: Me): void => account.change(([, status]) => [newest, status]);
  return (
    <AppStateContext.Provider value={{ ...given, me, mfa, reloadMe: account.reload, setMe }}>
      {children}
    </AppStateContext.Provider>
  );
}
