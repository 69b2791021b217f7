/** Two rules for the whole page, so that no screen has to remember them. */
export function guardPage(): void {
  ignoreSecondPresses();
  keepFocus();
}

/** The second half of a double click, or an Enter that is held down, would press whatever the first has put there. */
function ignoreSecondPresses(): void {
  function ignore(event: Event): void {
    event.preventDefault();
    event.stopPropagation();
  }
  const isOn = ({ target }: Event, selector: string): boolean =>
    target instanceof Element && !!target.closest(selector);
  addEventListener(
    'click',
    (event) => event.detail > 1 && isOn(event, 'a, button:not([data-repeats])') && ignore(event),
    true,
  );
  addEventListener(
    'keydown',
    (event) => event.repeat && event.key === 'Enter' && !isOn(event, 'textarea') && ignore(event),
    true,
  );
}

/** When the focused element is removed, the focus goes to the nearest card around it that is left, not to the page. */
function keepFocus(): void {
  let focused: EventTarget[] = [];
  addEventListener('focusin', (event) => {
    focused = event.composedPath();
  });
  new MutationObserver(() => {
    const elements = focused.filter((each) => each instanceof HTMLElement);
    if (document.activeElement !== document.body || elements[0]?.isConnected !== false) return;
    const around = elements.find((element) => element.isConnected && element.hasAttribute('tabindex'));
    (around ?? document.querySelector('main'))?.focus({ preventScroll: true });
  }).observe(document.body, { childList: true, subtree: true });
}
