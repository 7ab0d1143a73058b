export const MAX_SOURCE_BYTES = 8 * 1024 * 1024
export const MAX_TAG_DEPTH = 256
export const MAX_INCLUDE_DEPTH = 128
export const MAX_PARAMETERS = 1000
/** In one file. A substitution, a list's item or an end tag is one piece. */
export const MAX_DYNAMIC_PIECES = 50_000
/** Inline code and WebDyne start tags take about this many times as long to compile. */
export const PIECES_OF_CODE = 3
/** In a page's code sections, or one piece of inline code. The syntax tree of more could fill the heap. */
export const MAX_CODE_TOKENS = 500_000
/** Characters of JavaScript made for one file. */
export const MAX_GENERATED_CODE = 10_000_000
export const MAX_ATTRIBUTES = 10_000
export const MAX_LITERAL_DEPTH = 32
/** For one request, the deferred blocks that start inside others. */
export const MAX_NESTED_DEFERRED = 10_000
