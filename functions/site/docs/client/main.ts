import 'rapidoc';
import { SCHEME, type Scheme, supplyTokens, type Viewer } from './tokens.ts';

const DOUBLE_CLICK_MS = 500;

const viewer = document.querySelector('rapi-doc') as Viewer;
// The page has these only on a stack with Freshet's own sign-in.
const who = document.querySelector<HTMLElement>('#who');
const signIn = document.querySelector<HTMLAnchorElement>('#sign-in');

viewer.addEventListener('spec-loaded', ({ detail }) => {
  const scheme = detail.securitySchemes?.find(({ securitySchemeId }: Scheme) => securitySchemeId === SCHEME);
  if (who && signIn) supplyTokens(viewer, scheme, who, signIn);
});
viewer.shadowRoot?.addEventListener('keyup', openOnEnter, { capture: true });
viewer.shadowRoot?.addEventListener('click', focusSearchBox, { capture: true });
viewer.shadowRoot?.addEventListener('click', guardTry(), { capture: true });
// Each comes just before RapiDoc draws.
viewer.addEventListener('nav-active-change', () => setTimeout(makeRequestPanelAccessible));
viewer.addEventListener('after-try', () => setTimeout(makeRequestPanelAccessible));
viewer.loadSpec(JSON.parse(document.querySelector('#document')?.textContent ?? '{}'));

/** RapiDoc opens a row of its search dialog only on a click, and leaves the focus a whole menu away from what opens. */
function openOnEnter(event: Event): void {
  const target = event.target as HTMLElement;
  if ((event as KeyboardEvent).key !== 'Enter' || !target.matches('.search-match-row, .nav-bar-path')) return;
  if (target.matches('.search-match-row')) target.click();
  viewer.shadowRoot?.querySelector('main')?.focus({ preventScroll: true });
}

/** RapiDoc's search dialog would open on the button that closes it. */
function focusSearchBox(): void {
  viewer.shadowRoot?.querySelector('#input-advanced-search-dialog')?.setAttribute('autofocus', '');
}

/** RapiDoc sends a request for each half of a double click, and drops the focus when it disables TRY meanwhile. */
function guardTry(): (event: Event) => void {
  let lastPress = -Infinity;
  viewer.addEventListener('nav-active-change', () => {
    lastPress = -Infinity;
  });
  return (event) => {
    const [button] = event.composedPath();
    if (!(button instanceof HTMLElement && button.part.contains('btn-try'))) return;
    if (event.timeStamp - lastPress < DOUBLE_CLICK_MS) return event.stopPropagation();
    lastPress = event.timeStamp;
    const refocus = (): unknown => document.activeElement === document.body && button.focus({ preventScroll: true });
    viewer.addEventListener('after-try', () => setTimeout(refocus), { once: true });
  };
}

/** RapiDoc's fields have no names for a screen reader, and a keyboard cannot scroll its responses in every browser. */
function makeRequestPanelAccessible(): void {
  const panel = viewer.shadowRoot?.querySelector('api-request')?.shadowRoot;
  for (const field of panel?.querySelectorAll<HTMLElement>('input[data-ptype], textarea[data-ptype]') ?? []) {
    field.ariaLabel = field.dataset.pname ?? 'Request body';
  }
  for (const answer of panel?.querySelectorAll('pre') ?? []) answer.tabIndex = 0;
}
