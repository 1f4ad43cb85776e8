import { blank, typedLiteral, XSD, type Term } from '../../packages/rdf/index.js';

export class TooCostly extends Error {}

/** What lasts for one evaluation of one query. */
export class Run {
  /** False once the evaluation has made a choice that SPARQL leaves open, so that other answers are right too. */
  determinate = true;
  readonly now: Term = typedLiteral(new Date().toISOString(), `${XSD}dateTime`);
  private blankNodes = 0;

  constructor(private steps: number) {}

  /** A step is about the work of making one row. */
  spend(steps: number): void {
    this.steps -= steps;
    if (this.steps < 0) throw new TooCostly('The reference evaluator ran out of steps');
  }

  /** No RDF syntax allows a space in a label, so the data cannot hold this node. */
  freshBlankNode(): Term {
    return blank(`fresh ${this.blankNodes++}`);
  }
}
