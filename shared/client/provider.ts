import { FreshetError } from './error.ts';

/** A sign-in or link in progress. It waits in the tab's `sessionStorage` while the browser is at the provider. */
export interface ProviderFlow {
  /** The route that finishes it, below `/auth/`. */
  path: string;
  flow_token: string;
}

const KEY = 'freshet provider';
const PARAMETER = 'freshet_answer';

export function redirectToProvider(url: string, flow: ProviderFlow): void {
  sessionStorage.setItem(KEY, JSON.stringify(flow));
  location.assign(url);
}

/** Returns the flow that this page has come back from, with the provider's response. Later calls return undefined. */
export function takeProviderResult(): (ProviderFlow & { answer: string }) | undefined {
  const page = new URL(location.href);
  const answer = page.searchParams.get(PARAMETER);
  if (answer === null) return undefined;
  page.searchParams.delete(PARAMETER);
  history.replaceState(history.state, '', page);
  const flow: ProviderFlow | null = JSON.parse(sessionStorage.getItem(KEY) ?? 'null');
  sessionStorage.removeItem(KEY);
  const detail = 'This sign-in was started in another tab or browser. Start again';
  if (!flow) throw new FreshetError(403, { code: 'invalid_flow', detail });
  return { ...flow, answer };
}
