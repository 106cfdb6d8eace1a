import { runInNewContext } from 'node:vm';
import { SLOW_MATCH_MESSAGE } from '../../signaling/access/path-matcher.ts';
import { canonicalUrl, type UrlRules } from '../protocol/canonical-url.ts';
import { Obstacle } from './finding.ts';

const MAX_MATCH_MS = 1000;

export interface UrlParts {
  readonly origin: string;
  readonly path: string;
  /** Each as `name=value`. */
  readonly params: readonly string[];
}

/** Viewers whose manifest URLs are equal in this form meet at once. It leaves out well-known tokens. */
export function manifestForm({ href }: URL, rules: UrlRules): string {
  try {
    return runInNewContext('form()', { form: () => canonicalUrl(href, rules) }, { timeout: MAX_MATCH_MS }) as string;
  } catch {
    throw new Obstacle('urls', SLOW_MATCH_MESSAGE);
  }
}

/** Viewers whose segment URLs are equal in these parts share with no check. They keep every token. */
export function partsOf(url: URL, rules: UrlRules): UrlParts {
  const origin = rules.mirrors[url.origin] ?? url.origin;
  const path = manifestForm(new URL(url.origin + url.pathname), rules).slice(origin.length);
  const isKept = (name = ''): boolean => name !== '' && !/^cmcd$/i.test(name) && !rules.ignoreParams.includes(name);
  const params = url.search.slice(1).split('&');
  return { origin, path, params: params.filter((param) => isKept(param.split('=', 1)[0])) };
}
