export const MAX_SOURCE_BYTES = 8 * 1024 * 1024
export const MAX_TAG_DEPTH = 256
export const MAX_INCLUDE_DEPTH = 128
export const MAX_PARAMETERS = 1000
export const MAX_DYNAMIC_PIECES = 250_000
export const MAX_LITERAL_DEPTH = 32
