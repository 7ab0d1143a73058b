import type { IncomingHttpHeaders, IncomingMessage } from 'node:http'

/** A handshake that came through an attached server, whose connection can therefore be taken over. */
export interface Upgrade {
  /** What the client sent after the request. */
  readonly head: Buffer
  /** Whether it has reached a page. */
  isClaimed: boolean
}

export const upgrades = new WeakMap<IncomingMessage, Upgrade>()

/** Whether a GET asks for a WebSocket. */
export const isHandshake = ({ upgrade, connection }: IncomingHttpHeaders): boolean =>
  upgrade !== undefined && upgrade.toLowerCase() === 'websocket' && /\bupgrade\b/i.test(connection ?? '')
