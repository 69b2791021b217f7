import type { VNode } from 'preact';
import type { ResetToken } from '../../../../../shared/api/admin.ts';
import { moment } from '../format.ts';
import { Secret } from '../ui/surfaces.tsx';

export function TokenLink({ page, token }: { page: 'accept-invitation' | 'reset-password'; token: ResetToken }): VNode {
  return (
    <Secret
      label={`This link works once, until ${moment(token.expires_at)}`}
      value={`${location.origin}/auth/pages/${page}?${new URLSearchParams({ token: token.reset_token })}`}
    />
  );
}
