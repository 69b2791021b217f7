import type { ComponentChildren, VNode } from 'preact';
import { useEffect, useState } from 'preact/hooks';
import type { Me } from '../../../../../shared/api/auth.ts';
import type { MfaStatus } from '../../../../../shared/api/sign-in-methods.ts';
import { STACK_PATH, type StackParts } from '../../../../../shared/api/stack.ts';
import { callAsNobody, client, explain, get } from '../api.ts';
import { type Situation, SituationContext } from '../context.ts';
import { Pending, useLoaded } from '../ui/loading.tsx';
import { SignIn } from './sign-in.tsx';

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
  const stack = useLoaded<StackParts>('', async () => (await callAsNobody(STACK_PATH)).json());
  const session = useSession();
  if (stack.value && session?.signedIn) {
    return (
      <WithSituation key={session.serial} banner={banner} stack={stack.value} providerError={session.providerError}>
        {children}
      </WithSituation>
    );
  }
  return (
    <>
      {banner(stack.value)}
      <main>
        {stack.value && session ? (
          <SignIn stack={stack.value} reason={session.reason} error={session.providerError} />
        ) : (
          <Pending of={stack} />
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

function WithSituation({
  banner,
  stack,
  providerError,
  children,
}: Props & Pick<Situation, 'stack' | 'providerError'>): VNode {
  const account = useLoaded('', () => Promise.all([get<Me>('/auth/me'), get<MfaStatus>('/auth/mfa')]));
  if (!account.value) {
    return (
      <>
        {banner(stack)}
        <main>
          <Pending of={account} />
        </main>
      </>
    );
  }
  const [me, mfa] = account.value;
  return (
    <SituationContext.Provider value={{ me, mfa, stack, providerError, reloadMe: account.reload }}>
      {children}
    </SituationContext.Provider>
  );
}
