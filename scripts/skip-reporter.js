/** A vitest reporter that lists the skipped tests with their reasons, and fails the run for them under RIQ_NO_SKIP. */
export default class SkipReporter {
  onTestRunEnd(modules) {
    const counts = new Map();
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        // A test that is skipped with its whole suite has no note, so the suite's name has to give the reason.
        const reason = test.result().note ?? (test.parent.type === 'suite' ? test.parent.fullName : test.name);
        const line = `${module.relativeModuleId}: ${reason}`;
        counts.set(line, (counts.get(line) ?? 0) + 1);
      }
    }
    if (counts.size === 0) return;

    for (const [line, count] of counts) console.log(`Skipped ${count} in ${line}`);
    if (!process.env.RIQ_SHARED) console.log('Set RIQ_SHARED to the folder of outside test data: see CONTRIBUTING.md.');
    if (process.env.RIQ_NO_SKIP) {
      console.error('RIQ_NO_SKIP is set, so a skipped test is a failure.');
      process.exitCode = 1;
    }
  }
}
