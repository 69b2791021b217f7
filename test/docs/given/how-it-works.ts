// Names that the examples in docs/how-it-works use without declaring them.
import type * as support from '../../support/stack.ts';

declare global {
  const startTestStack: typeof support.startTestStack;
}
