import { createContext } from 'preact';
import { useContext } from 'preact/hooks';
import type { Me } from '../../../../shared/api/auth.ts';
import type { MfaStatus } from '../../../../shared/api/sign-in-methods.ts';
import type { StackParts } from '../../../../shared/api/stack.ts';

/** What decides the screens and controls that are shown. */
export interface AppState {
  me: Me;
  mfa: MfaStatus;
  stack: StackParts;
  /** Why the visit to a provider that this page came back from has failed. */
  providerError?: unknown;
  reloadMe(): void;
  setMe(me: Me): void;
  /** Says this on the sign-in form, once the session has ended. */
  setFarewell(text: string): void;
}

export const AppStateContext = createContext<AppState | undefined>(undefined);

export function useAppState(): AppState {
  const appState = useContext(AppStateContext);
  if (!appState) throw new Error('A screen is shown with nobody signed in');
  return appState;
}
