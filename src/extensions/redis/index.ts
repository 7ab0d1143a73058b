export type { BrokerOptions } from '../broker-options.ts'
export { redisBroker } from './broker.ts'
export { type RedisSessionsOptions, redisSessions } from './sessions.ts'
