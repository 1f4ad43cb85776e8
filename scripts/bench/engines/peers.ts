import { progress } from '../report.js';
import type { Engine, PeerLimits } from './engine.js';
import { findFuseki } from './fuseki.js';
import { findJena } from './jena.js';
import { findNativeOxigraph } from './oxigraph-native.js';
import { findOxigraph } from './oxigraph.js';
import { findVirtuoso } from './virtuoso.js';

export const PEERS: Record<string, (limits: PeerLimits) => Engine | undefined> = {
  virtuoso: findVirtuoso,
  jena: findJena,
  oxigraph: findOxigraph,
  fuseki: findFuseki,
  'oxigraph-native': findNativeOxigraph,
};

/** Reports give the ratio to the best of these beside the ratio to the best of all. */
export const BASELINE_PEERS = ['virtuoso', 'jena', 'oxigraph'];

export function findPeers(names: string[], limits: PeerLimits, required: boolean): Engine[] {
  return names.flatMap((name) => {
    const peer = PEERS[name](limits);
    if (peer) return peer;
    if (required) throw new Error(`${name} is not installed; --help says how to get it.`);
    progress(`${name} is not installed, and is left out.`);
    return [];
  });
}
