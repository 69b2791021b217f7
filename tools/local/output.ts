// What `freshet dev` prints for each request, and for each line that a function logs.
import { NOT_CACHED, SHORT_COPY } from '../../shared/log.ts';
import { mapStack } from '../../shared/source-maps.ts';
import { type HttpRequest, type HttpResponse, splitUrl } from './http.ts';

export interface FunctionLog {
  /** The function's construct id. */
  source: string;
  line: string;
}

const SENSITIVE_PARAMETER = /([?&][^=&]*(?:token|secret|password|key|code|auth|answer)[^=&]*=)[^&]*/gi;
const JWT = /eyJ[\w-]*\.[\w-]+\.[\w-]*/g;

/** Splits output into lines and maps stack traces. Node adds ` {` to the last frame of an error with properties. */
export function outputLines(text: string): string[] {
  return text.split('\n').map((line) => (line.endsWith(' {') ? `${mapStack(line.slice(0, -2))} {` : mapStack(line)));
}

/** Prints what functions log. Every instance logs why a response was not cached, so repeats are dropped. */
export function functionPrinter(print: (line: string) => void): (log: FunctionLog) => void {
  const explained = new Set<string>();
  return (log) => {
    const lines = functionLines(log).map((line) => printable(`[${log.source}] ${line}`));
    if (explained.has(lines.join())) return;
    if (log.line.includes(NOT_CACHED) || log.line.includes(SHORT_COPY)) explained.add(lines.join());
    for (const line of lines) print(line);
  };
}

/** The lines to print: warnings, errors, reasons for not caching, and anything that is not a structured log line. */
function functionLines({ line }: FunctionLog): string[] {
  const entry = parseObject(line);
  if (typeof entry?.level !== 'string') return isForeignFrame(line) || entry?._aws ? [] : [line];
  const { timestamp, level, message, _aws, error, ...details } = entry;
  if (message === NOT_CACHED) {
    const { route, layer, cause, remedy } = details;
    return [`A response of "${route}" was not cached${layer === 'edge' ? ' at CloudFront' : ''}. ${cause}. ${remedy}.`];
  }
  if (message === SHORT_COPY)
    return [`A response of "${details.route}" is cached at CloudFront for only 5 seconds. ${details.cause}.`];
  if (!/^(warn|error)$/i.test(String(level))) return [];
  const rest = Object.keys(details).length > 0 ? ` ${JSON.stringify(details)}` : '';
  return [`${level}: ${message}${rest}`, ...errorLines(error)];
}

function errorLines(error: unknown, lead: string = ''): string[] {
  if (error === undefined) return [];
  const { stack, cause } = (error ?? {}) as { stack?: unknown; cause?: unknown };
  const lines = (lead + (typeof stack === 'string' ? mapStack(stack) : JSON.stringify(error))).split('\n');
  return [
    ...lines.filter((line) => !isForeignFrame(line)).map((line) => `  ${line}`),
    ...errorLines(cause, 'caused by '),
  ];
}

/** A line of a stack trace that is in Node, a package or the local runtime, and would bury the user's own. */
export function isForeignFrame(line: string): boolean {
  return /^ +at .*(node_modules[\\/]|node:|\[worker eval\]|<anonymous>\)?$|\(index \d+\))(?!.*\{$)/.test(line);
}

function parseObject(line: string): Record<string, unknown> | undefined {
  try {
    return line.startsWith('{') ? JSON.parse(line) : undefined;
  } catch {
    return undefined;
  }
}

export function requestLine({ method, url }: HttpRequest, response: HttpResponse, ms: number): string {
  const { path, query } = splitUrl(url);
  const target = query ? path + `?${query}`.replace(SENSITIVE_PARAMETER, '$1[hidden]') : path;
  const layer = layerOf(response);
  const detail = layer !== 'CloudFront cache' && /detail=[\w-]+/.exec(response.headers['cache-status'] ?? '');
  return printable(
    `${method} ${target} ${response.status} ${layer} ${Math.round(ms)} ms${detail ? ` ${detail[0]}` : ''}`,
  );
}

/** Which layer responded. CloudFront is checked first, since its hit repeats the `Cache-Status` that it stored. */
function layerOf({ headers }: HttpResponse): string {
  // Every error has `X-Cache: Error`, so only `Age` shows that one came from the cache.
  const isCachedError = headers['x-cache']?.startsWith('Error') && headers.age !== undefined;
  if (headers['x-cache']?.startsWith('Hit') || isCachedError) return 'CloudFront cache';
  return /freshet;\s*hit/.test(headers['cache-status'] ?? '') ? 'DynamoDB cache' : 'handler';
}

/** Text from a request must not drive the terminal or leave a token in its history. */
export function printable(text: string): string {
  return text
    .replace(JWT, '[hidden]')
    .replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
}
