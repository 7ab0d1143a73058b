// The part of the public API that extensions are built on. They import it from here, since `index.ts` imports them.
export type { Broker, BrokerListener } from './broadcast/broker.ts'
export { WebDyneError } from './diagnostics/error.ts'
export { type Html, raw } from './html/html.ts'
export { html } from './html/template.ts'
export type {
  CacheHandler,
  Chain,
  CustomTag,
  Extension,
  FormControl,
  PageFlags,
  PageInfo,
  TagAttribute,
} from './pipeline/extension.ts'
export { err } from './runtime/err.ts'
export type { Handler, Locals, Page, Params, RequestContext, SiteInfo, Upload, Vars } from './runtime/page-type.ts'
