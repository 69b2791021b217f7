import { diffComm } from 'node-diff3';
import type { ComponentChild, VNode } from 'preact';
import type { Action, Message } from './action.tsx';
import { Button } from './controls.tsx';
import type { Clash, Fields, Side } from './edit.ts';
import { ScrollIntoView } from './surfaces.tsx';

interface ClashesProps {
  clashes: Clash[];
  labels: Fields;
  action: Action;
  prefer(side: Side): Promise<unknown>;
}

export const CLASHED = 'Not saved: it has been changed elsewhere, in the same place. Choose which to keep.';
export const TOOK_THEIRS: Message = {
  text: 'Theirs is in the form now. Any other change of yours is still to be saved.',
  tone: 'plain',
};

/** Comparing longer texts word by word would stall the typing. */
const MAX_COMPARED_LENGTH = 10_000;

/** What a form and a change made elsewhere disagree on. Their other changes are kept whichever button is pressed. */
export function Clashes({ clashes, labels, action, prefer }: ClashesProps): VNode | null {
  if (clashes.length === 0) return null;
  return (
    <ScrollIntoView class="inset clashes">
      {clashes.map((clash, index) => {
        const { theirs, mine } = marked(clash);
        return (
          <div key={index}>
            <h3>{`${labels[clash.name]}, as saved elsewhere`}</h3>
            <pre dir="auto">{clash.theirs ? theirs : <small>Nothing</small>}</pre>
            <h3>Yours</h3>
            <pre dir="auto">{clash.mine ? mine : <small>Nothing</small>}</pre>
          </div>
        );
      })}
      <div class="row">
        <Button class="danger" onClick={() => action.run(() => prefer('mine'))}>
          Overwrite with mine
        </Button>
        <Button onClick={() => action.run(() => prefer('theirs'))}>Use theirs</Button>
      </div>
    </ScrollIntoView>
  );
}

/** Both texts, with the words marked in which they differ. */
function marked({ theirs, mine }: Clash): Record<'theirs' | 'mine', ComponentChild[]> {
  const words = (text: string): string[] => (text.length > MAX_COMPARED_LENGTH ? [text] : text.split(/(?<=\S)(?=\s)/));
  const parts = diffComm(words(theirs), words(mine));
  return {
    theirs: parts.map(({ common, buffer1 }) => common?.join('') ?? <del>{buffer1?.join('')}</del>),
    mine: parts.map(({ common, buffer2 }) => common?.join('') ?? <ins>{buffer2?.join('')}</ins>),
  };
}
