import { type Log, NOT_CACHED } from '../../log.ts';

/** Why a response is not cached. `cause` and `remedy` go to the log, and have no full stop at the end. */
export interface Reason {
  /** For `Cache-Status`, which anyone can read, so it names nothing of the app or the request. */
  detail: string;
  cause: string;
  remedy: string;
  /** The DynamoDB cache still stores the response. */
  edgeOnly?: boolean;
  /** It also happens to correct routes, so it is logged as info and not as a warning. */
  routine?: boolean;
  /** The log line's message, if it is not `NOT_CACHED`. */
  message?: string;
}

/** Code may read a name that the request chose, so causes have no bound of their own. */
const MAX_EXPLAINED = 500;

/** Logs each cause once for each route. */
export interface Explainer {
  explain(route: string, reason: Reason): void;
}

export function createExplainer(log: Log): Explainer {
  const explained = new Set<string>();
  return {
    explain(route, { message, detail, cause, remedy, edgeOnly, routine }) {
      if (explained.size >= MAX_EXPLAINED || explained.has(`${route} ${cause}`)) return;
      explained.add(`${route} ${cause}`);
      const why = message ? {} : { layer: edgeOnly ? 'edge' : 'both', reason: detail };
      log[routine ? 'info' : 'warn'](message ?? NOT_CACHED, { route, ...why, cause, remedy });
    },
  };
}
