import { fileURLToPath } from 'node:url'

/** Every part of the manual that a message points to. A test checks that each is in the package. */
export const TOPICS = {
  index: 'README.md',
  perlCode: 'porting.md#code',
  workers: 'workers.md',
}

/** Where to read about a topic, in the copy of the manual that is installed with this code. */
export const manual = (topic: keyof typeof TOPICS): string =>
  fileURLToPath(new URL('../../docs/', import.meta.url)) + TOPICS[topic]
