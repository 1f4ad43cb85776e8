export { checkAccessOptions } from './access.js';
export { Log, type LogLevel } from './log.js';
export { type Server, startServer } from './server.js';
