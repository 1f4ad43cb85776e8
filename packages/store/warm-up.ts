export function* warmUp(): Generator<undefined> {}
