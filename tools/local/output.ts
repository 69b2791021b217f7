import { NOT_KEPT, SHORT_COPY } from '../../shared/log.ts';
import { mapStack } from '../../shared/source-maps.ts';
import { printable } from './printable.ts';

export interface FunctionLog {
  /** The function's construct id. */
  source: string;
  line: string;
}

/** With stack traces mapped. Where an error has properties, Node opens them at the end of its last frame. */
export function outputLines(text: string): string[] {
  return text.split('\n').map((line) => (line.endsWith(' {') ? `${mapStack(line.slice(0, -2))} {` : mapStack(line)));
}

/** Prints what functions log. Each instance says why it did not keep a response, and once is enough. */
export function functionPrinter(print: (line: string) => void): (log: FunctionLog) => void {
  const explained = new Set<string>();
  return (log) => {
    const lines = functionLines(log).map((line) => printable(`[${log.source}] ${line}`));
    if (explained.has(lines.join())) return;
    if (log.line.includes(NOT_KEPT) || log.line.includes(SHORT_COPY)) explained.add(lines.join());
    for (const line of lines) print(line);
  };
}

/** For warnings, errors and anything that is not a structured log line. */
function functionLines({ line }: FunctionLog): string[] {
  const entry = parseObject(line);
  if (typeof entry?.level !== 'string') return isForeignFrame(line) || entry?._aws ? [] : [line];
  const { timestamp, level, message, _aws, error, ...details } = entry;
  if (message === NOT_KEPT) {
    const { route, layer, cause, remedy } = details;
    return [`"${route}" was not kept${layer === 'edge' ? ' at the edge' : ''}. ${cause}. ${remedy}.`];
  }
  if (message === SHORT_COPY)
    return [`A page of "${details.route}" is cached at the edge for only 5 s. ${details.cause}.`];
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
