/** The folder of outside test data (W3C suites, real datasets). Tests that need it are skipped without it. */
export const shared = process.env.RIQ_SHARED;

if (!shared && process.env.RIQ_NO_SKIP) throw new Error('RIQ_SHARED must name the folder of outside test data');
