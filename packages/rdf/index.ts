export * from './errors.js';
export * from './term.js';
