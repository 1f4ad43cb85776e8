export { checkAccessOptions } from './http/access.js';
export { Log, type LogLevel } from './monitoring/log.js';
export { type Server, startServer } from './server.js';
