import type { Warn } from '../../decode.ts';

const CODE_FENCE: RegExp = /^[ \t>]{0,12}(`{3,}(?!.*`)|~{3,})/;
// Every repeat is bounded or stops at the character that starts a match, which keeps the search linear.
const IMAGES: readonly RegExp[] = [
  /!\[[^[\]\n]*\]\([ \t]*<?([^\s()<>]+)/g,
  /!\[\[([^[\]|\n]+)/g,
  /<img\s[^<>]*?\bsrc=["']?([^\s"'<>]+)/gi,
  /^\[[^[\]\n]+\]:[ \t]*<?([^\s<>]+\.(?:png|jpe?g|gif|svg|webp|avif))\b/gim,
];
const ABSOLUTE_URL: RegExp = /^(?:[a-z][a-z\d+.-]*:|\/\/)/i;
/** Liquid, Nunjucks, Tera and shortcodes; Pelican's links; the imports of MDX. */
const TEMPLATE_TAG: RegExp =
  /\{\{[^{}]{1,500}\}\}|\{%[^{}]{1,500}%\}|\{(?:filename|static|attach)\}|^import .{1,200} from ["']/m;

/** Says what the source site would have filled in, and import leaves as it is. */
export function warnOfBody(body: string, warn: Warn): void {
  const prose: string = withoutCode(body);
  const images: string[] = IMAGES.flatMap((pattern) => [...prose.matchAll(pattern)])
    .map(([, address = '']) => address)
    .filter((address) => !ABSOLUTE_URL.test(address));
  if (images.length > 0) {
    const others: string = images.length > 1 ? ` and ${images.length - 1} more` : '';
    warn(`images with a relative URL are not copied (${images[0]?.slice(0, 80)}${others})`);
  }
  const tag: string | undefined = TEMPLATE_TAG.exec(prose)?.[0];
  // Only the tag's name: its arguments may hold a password.
  if (tag !== undefined) warn(`template tags stay as text (${/^\W*[\w.]{0,40}/.exec(tag)?.[0]} …)`);
}

export function withoutCode(body: string): string {
  const kept: string[] = [];
  let opening: string | undefined;
  for (const line of body.split('\n')) {
    const fence: string | undefined = CODE_FENCE.exec(line.slice(0, 200))?.[1];
    if (opening !== undefined) opening = fence?.startsWith(opening) ? undefined : opening;
    else if (fence !== undefined) opening = fence;
    else kept.push(line.replace(/`[^`]+`/g, ''));
  }
  return kept.join('\n');
}
