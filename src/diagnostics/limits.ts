export const MAX_SOURCE_BYTES = 8 * 1024 * 1024
export const MAX_TAG_DEPTH = 256
export const MAX_INCLUDE_DEPTH = 128
export const MAX_PARAMETERS = 1000
/** Values, list items, and the start and end tags of WebDyne tags, in one file. */
export const MAX_DYNAMIC_PIECES = 50_000
/** Characters of JavaScript made for one file. */
export const MAX_GENERATED_CODE = 16_000_000
export const MAX_ATTRIBUTES = 10_000
export const MAX_LITERAL_DEPTH = 32
