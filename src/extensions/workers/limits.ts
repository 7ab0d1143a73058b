/** Calls that one worker may have waiting. */
export const MAX_WAITING = 1000
export const MAX_ANSWER_MIB = 16
export const MAX_ANSWER_BYTES = MAX_ANSWER_MIB * 1024 * 1024
export const MAX_PROCESSES = 256
/** Connections to one URL. */
export const MAX_CONNECTIONS = 256
