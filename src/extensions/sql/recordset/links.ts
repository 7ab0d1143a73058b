import type { SearchResult } from '../types.ts'

const PAGER_SIZE = 7

type Links = Pick<SearchResult, 'previous' | 'next' | 'pager' | 'sortLinks'>

/** Each link is `kept`, the query of the search, with one parameter changed. */
export function linksOf(kept: URLSearchParams, page: number, pages: number, sort: string, sortable: string[]): Links {
  function linkWith(name: string, value: string | number): string {
    const query = new URLSearchParams(kept)
    query.set(name, String(value))
    return `?${query}`
  }
  const size = Math.min(PAGER_SIZE, pages)
  const first = Math.min(Math.max(1, page - Math.floor(PAGER_SIZE / 2)), pages - size + 1)
  const [leading] = sort.split(',')
  return {
    previous: page > 1 ? linkWith('page', page - 1) : null,
    next: page < pages ? linkWith('page', page + 1) : null,
    pager: Array.from({ length: size }, (_, at) => first + at).map((each) => ({
      page: each,
      href: linkWith('page', each),
      current: each === page,
    })),
    sortLinks: Object.fromEntries(
      sortable.map((name) => [name, linkWith('sort', leading === name ? `-${name}` : name)]),
    ),
  }
}
