import type { StackParts } from '../../../shared/api/stack.ts';
import type { Api, Connection } from '../api/client.ts';
import { hasStatus } from '../errors.ts';
import type { Probe, Reply } from './probe.ts';

export type Status = 'passed' | 'failed' | 'not_checkable';

export interface Result {
  /** Stable, for programs. */
  name: string;
  status: Status;
  /** What was seen, or why nothing could be. */
  detail: string;
}

/** A response that CloudFront has cached. */
export interface Copy {
  path: string;
  reply: Reply;
  /** The earliest time at which it could expire without a purge, by `performance.now()`. */
  expiresAt: number;
}

/** What the checks of one run share. */
export interface Run {
  parts: StackParts;
  originUrl?: string;
  /** Missing where the run was given a token, or nothing. */
  account?: Connection;
  /** As an admin. */
  api: Pick<Api, 'request'>;
  probe: Probe;
  /** Of the run's own post. */
  slug: string;
  path: string;
  timeoutSeconds: number;
  slow: boolean;
  /** Rejects once the run is interrupted. */
  pause(milliseconds: number): Promise<void>;
  /** Clean-up steps, by the name of what each removes. Add one before its request, whose response may be lost. */
  undo: Map<string, () => Promise<void>>;
  /** Whether the post's URL was a 404 just before it was published. */
  wasMissing?: boolean;
  /** The old copies that CloudFront fetched while the edit was on its way. */
  racing?: Copy[];
}

/** What a check cannot run without. `tokens` is sign-in of any kind, and `admin` an admin's credentials. */
export type Requirement = 'blog' | 'tokens' | 'own-sign-in' | 'admin';

export interface Check {
  name: string;
  /** Without a part, its paths may be those of a user's function, to which nothing must be sent. */
  requires?: Requirement[];
  /** A check that must have passed for this one to mean anything. */
  needs?: string;
  /** Resolves to what it saw. Throws `NotCheckable` if it could not have failed, and anything else if it did. */
  run(run: Run): Promise<string>;
}

export class NotCheckable extends Error {}

export function ensure(condition: unknown, otherwise: string): asserts condition {
  if (!condition) throw new Error(otherwise);
}

/** Lists something that cannot be checked from outside, so that a clean run does not seem to cover it. */
export function neverCheckable(name: string, reason: string): Check {
  return { name, run: () => Promise.reject(new NotCheckable(reason)) };
}

/** Call it before making the thing, in case the response is lost. */
export function deleteAfterwards({ api, undo }: Run, what: string, path: string): void {
  undo.set(what, async () => {
    await api.request('DELETE', path, { repeatable: true }).catch((error: unknown) => {
      if (!hasStatus(error, 404)) throw error;
    });
  });
}
