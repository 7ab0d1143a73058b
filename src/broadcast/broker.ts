/** Carries published messages between processes. */
export interface Broker {
  /** The most bytes of UTF-8 that it can carry in one message. */
  readonly maxBytes?: number
  /**
   * Opens a connection that lasts until `signal` aborts. Once it is listening, it gives a function that sends a message
   * to every connection, this one included. After a failure, `connect` is called again.
   */
  connect(listener: BrokerListener, signal: AbortSignal): Promise<(text: string) => Promise<unknown>>
}

export interface BrokerListener {
  onMessage(text: string): void
  /** Messages may have been missed. */
  onLost(error: unknown): void
}
