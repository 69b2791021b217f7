import { decodeHTMLAttribute } from 'entities/decode';
import type { Anchors } from './anchors.ts';
import { parser } from './parser.ts';

const PLAIN_TAGS: string =
  'abbr address article aside b bdi bdo big br caption center cite dd dfn dl dt em figcaption figure footer ' +
  'header hr i kbd li mark picture pre rp rt ruby s samp small span strike strong sub summary tbody ' +
  'tfoot thead tt u ul var wbr';

const ALLOWED: Map<string, string[]> = new Map(
  Object.entries({
    [PLAIN_TAGS]: [],
    'div h1 h2 h3 h4 h5 h6 p table tr': ['align'],
    'td th': ['align', 'colspan', 'rowspan', 'scope'],
    'col colgroup': ['span'],
    'blockquote q': ['cite'],
    'del ins time': ['datetime'],
    'audio video': ['src', 'poster', 'width', 'height', 'loop', 'muted', 'playsinline'],
    'code section sup': ['class'],
    a: ['href', 'name'],
    details: ['open'],
    img: ['src', 'alt', 'width', 'height', 'align'],
    ol: ['start', 'reversed', 'type'],
    source: ['src', 'type'],
    track: ['src', 'kind', 'srclang', 'label', 'default'],
  }).flatMap(([tags, attributes]) =>
    tags.split(' ').map((tag): [string, string[]] => [tag, [...attributes, 'id', 'title', 'lang', 'dir']]),
  ),
);

export const CLIPS: string[] = ['audio', 'video'];

const URL_ATTRIBUTES: Set<string> = new Set(['href', 'src', 'cite', 'poster']);
/** A known scheme, or none. */
const SAFE_URL: RegExp = /^(?:(?:https?|ftp|mailto|tel):|[^:/?#]*(?:[/?#]|$))/i;
const SAFE_CLASS: RegExp = /^(?:language-\S+|footnotes|footnote-ref)$/;
const ATTRIBUTE: RegExp = /([^\s"'=<>/]+)(?:\s*=\s*(?:"([^"]*)"|'([^']*)'|([^\s>]*)))?/g;

/** Whether a tag of this name, with no attribute and no end, does anything. */
export function worksAlone(name: string): boolean {
  return ALLOWED.has(name) && !CLIPS.includes(name);
}

/** An opening tag written afresh with its harmless attributes, or nothing if the element is not allowed. */
export function cleanTag(name: string, html: string, anchors: Anchors): string | undefined {
  const given: Map<string, string> = new Map();
  for (const [, rawName = '', double, single, bare] of html.slice(name.length + 1).matchAll(ATTRIBUTE)) {
    const attribute = rawName.toLowerCase();
    if (!given.has(attribute)) given.set(attribute, double ?? single ?? bare ?? '');
  }
  if (name === 'input' && given.get('type') === 'checkbox') {
    return `<input ${given.has('checked') ? 'checked="" ' : ''}disabled="" type="checkbox">`;
  }
  const allowed = ALLOWED.get(name);
  if (!allowed) return undefined;

  const kept: Map<string, string> = new Map();
  for (const [attribute, written] of given) {
    if (!allowed.includes(attribute)) continue;
    const value = decodeHTMLAttribute(written);
    if (URL_ATTRIBUTES.has(attribute) && !SAFE_URL.test(value)) continue;
    if (attribute === 'class' && !SAFE_CLASS.test(value)) continue;
    kept.set(attribute, value);
  }
  // Nothing plays by itself, so the reader needs controls.
  if (CLIPS.includes(name)) kept.set('controls', '');

  const { href, id, name: legacyId, ...others } = Object.fromEntries(kept);
  // `Anchors` finds a link by its start.
  const attributes = { href: href && anchors.href(href), id: anchors.id(id ?? legacyId ?? ''), ...others };
  const written = Object.entries(attributes).map(([attribute, value]) =>
    value === undefined ? '' : ` ${attribute}="${parser.utils.escapeHtml(value)}"`,
  );
  return `<${name}${written.join('')}>`;
}
