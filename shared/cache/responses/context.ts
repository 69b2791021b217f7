import type { EdgePolicy } from '../../http/edge.ts';
import type { CacheContext } from '../context.ts';
import type { WriteRouteMarkers } from '../reports/route-markers.ts';
import type { Counters } from '../reports/stats.ts';
import type { Explainer } from './explainer.ts';

/** What the response cache of one function instance is given. */
export interface ResponseContext extends CacheContext, Explainer {
  counters: Counters;
  writeRouteMarkers: WriteRouteMarkers;
  edge: EdgePolicy;
}
