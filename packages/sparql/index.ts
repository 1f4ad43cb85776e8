export * from './algebra.js';
export * from './analysis.js';
