import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import type { User } from '../../../../../shared/auth/user.ts';
import { OUTDATED } from '../api.ts';
import { day } from '../format.ts';
import { type Message, Note } from '../ui/action.tsx';
import { Button, Field } from '../ui/controls.tsx';
import { useEvents, useKept } from '../ui/hooks.ts';
import { Listing, matches, useList } from '../ui/listing.tsx';
import { Pending, useLoaded } from '../ui/loading.tsx';
import { Badge, Card, Dialog, Row } from '../ui/surfaces.tsx';
import { Invite } from './invite.tsx';
import { Person } from './person.tsx';
import { findUser } from './person-form.tsx';

export function People(): VNode {
  const list = useList<User>('/admin/users');
  const [search, setSearch] = useKept('people search', '');
  const [news, setNews] = useState<Message>();
  const [open, setOpen] = useState<User | 'invite'>();
  // A complete email address also finds a user who is not loaded yet.
  const email = /^[^\s@]+@[^\s@]+\.[^\s@]{2,}$/.test(search.trim()) ? search.trim() : '';
  const exact = useLoaded(email, async () => [email ? await findUser(email) : undefined].filter((user) => !!user));

  useEvents([OUTDATED], exact.reload);

  function arrange(users: User[]): User[] {
    const found = (email && exact.value) || [];
    return [...found, ...users.filter((user) => user.id !== found[0]?.id && matches(search, user.name, user.email))];
  }

  function replace(id: string, replacement: User[]): void {
    const update = (users: User[]): User[] => users.flatMap((user) => (user.id === id ? replacement : user));
    list.changeItems(update);
    exact.change(update);
    setNews(undefined);
    // A response that comes late must not open the dialog again.
    setOpen((shown) => (shown !== 'invite' && shown?.id === id ? replacement[0] : shown));
  }

  function drop({ id, email }: User): void {
    replace(id, []);
    setNews({ text: `${email} has no account any more.`, tone: 'good' });
  }

  return (
    <Card
      title="People"
      class="wide"
      tools={
        <Button class="primary" onClick={() => setOpen('invite')}>
          Invite
        </Button>
      }
    >
      <Field label="Find by name or email" type="search" value={search} onInput={setSearch} literal />
      <Note message={news} />
      {exact.error && <Pending of={exact} />}
      <Listing key={search} of={list} arrange={arrange} empty="Nobody yet.">
        {(user) => (
          <Row key={user.id} title={user.name} detail={`${user.email} · since ${day(user.created_at)}`}>
            {user.disabled && <Badge tone="bad">disabled</Badge>}
            {user.invited && <Badge tone="warn">invited</Badge>}
            {user.mfa && <Badge tone="good">second factor</Badge>}
            <Badge tone={user.role === 'reader' ? 'plain' : undefined}>{[user.role, ...user.roles].join(', ')}</Badge>
            <Button aria-label={`Manage ${user.email}`} onClick={() => setOpen(user)}>
              Manage
            </Button>
          </Row>
        )}
      </Listing>
      {open && (
        <Dialog title={open === 'invite' ? 'Invite someone' : open.email} onClose={() => setOpen(undefined)}>
          {open === 'invite' ? (
            <Invite onInvited={list.reload} />
          ) : (
            <Person user={open} onChanged={(user) => replace(user.id, [user])} onDeleted={() => drop(open)} />
          )}
        </Dialog>
      )}
    </Card>
  );
}
