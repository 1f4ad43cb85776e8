export * from './errors.js';
export * from './term.js';
export * from './iri.js';
