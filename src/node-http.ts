/**
 * Node's `http` module. An `import` of it reads every export, and one of them loads Node's WebSocket client, which takes
 * several megabytes. Types can be imported as usual.
 */
export const http = process.getBuiltinModule('node:http')
