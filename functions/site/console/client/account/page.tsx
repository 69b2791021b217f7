// The Account screen by itself, for an app's users, who have no business with the console.
import { type ComponentChildren, render, type VNode } from 'preact';
import { useLayoutEffect } from 'preact/hooks';
import { Account } from './account.tsx';
import { CurrentUser } from './current-user.tsx';
import { ACCOUNT_PATH } from './sign-up.tsx';
import { SignedIn } from './signed-in.tsx';

function Heading({ children }: { children?: ComponentChildren }): VNode {
  return (
    <header class="bar">
      <h1>Your account</h1>
      {children}
    </header>
  );
}

function AccountPage(): VNode {
  // Whoever is signed in is past signing up, also after they sign out.
  useLayoutEffect(() => {
    // The API reference sends people here only to sign in.
    if (location.search === '?from=docs') return location.replace(`/docs${location.hash}`);
    document.title = 'Your account';
    history.replaceState(null, '', ACCOUNT_PATH + location.hash);
  }, []);
  return (
    <>
      <Heading>
        <CurrentUser />
      </Heading>
      <main tabIndex={-1}>
        <Account />
      </main>
    </>
  );
}

render(
  <SignedIn banner={() => <Heading />}>
    <AccountPage />
  </SignedIn>,
  document.body,
);
