import type { IncomingHttpHeaders } from 'node:http'

/** Search engines, link previews and AI agents. Most have one of the first few words, or a URL, in their name. */
const CRAWLER =
  /bot\b|bot[_-]|crawl|spider|slurp|preview|archiver|fetcher|https?:\/\/|google(?:other|-)|-google|-user\b|facebookexternalhit|meta-external|whatsapp|embedly|iframely|yandex(?!search)|mastodon/i

export const isCrawler = (headers: IncomingHttpHeaders): boolean => CRAWLER.test(headers['user-agent'] ?? '')
