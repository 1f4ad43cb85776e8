export { connect, type Connection } from './connect.js';
export { CUT_OFF_NOTES, type CutOff, type DerivedTriple, type FoundPath, type Outcome, type Work } from './outcome.js';
export { parsePath, parseProgram } from './parse.js';
export { evaluatePath, type PathLimits } from './rdfpath/path-query.js';
export { ProgramRun } from './trial/trial-program.js';
export { formatFor, inPortions, writeOutcome } from './write-outcome.js';
