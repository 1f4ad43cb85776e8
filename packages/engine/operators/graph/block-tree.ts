import { isVariable, mentionedVariables, type Pattern, type Variable } from '../../../sparql/index.js';
import { GRAPH, keepWhere, PAUSE, translate, withColumn, type Batch, type Slot } from '../../runtime/batch.js';
import { needing, type Context } from '../context.js';
import { isPlainConjunction } from '../join/conjuncts.js';
import { bindGraph, followedBy, type Operator, type Step } from '../operator.js';

/** The operator for what is left of a block's pattern in some groups. `context` is that around the block. */
export function compileTree(tree: Pattern, name: string, context: Context): Operator {
  const isPlain = isPlainConjunction(tree);

  if (!isVariable(name)) return context.compile(tree, { ...context, perGraph: false, dropsGraph: false });
  const isRead = context.needed.has(name);
  const dropsGraph = isPlain && !isRead && !mentionedVariables(tree).has(name);
  const inner = context.compile(tree, needing({ ...context, perGraph: true, dropsGraph }, [name]));
  return followedBy(inner, [dropsGraph ? dropGraph : joinGraphName(name, isRead, context)]);
}

const dropGraph: Step = { rowWise: true, run: (input) => [withColumn(input, GRAPH, undefined)] };

/** Ends a block: its variable, which the pattern may have bound too, is joined with the name of the active graph. */
function joinGraphName(name: Variable, isRead: boolean, { slots }: Context): Step {
  const slot: Slot = slots.of(name);
  const join = (batch: Batch): Batch => {
    if (batch.length === 0) return PAUSE;
    const own = batch.columns[slot];
    const names = batch.columns[GRAPH]!;
    const agreeing = own ? keepWhere(batch, (row) => own[row] === 0 || own[row] === names[row]) : batch;
    return withColumn(withColumn(agreeing, slot, isRead ? agreeing.columns[GRAPH] : undefined), GRAPH, undefined);
  };
  return {
    rowWise: true,
    *run(input, scope) {
      for (const batch of bindGraph.run(translate(input, scope.terms), scope)) yield join(batch);
    },
  };
}
