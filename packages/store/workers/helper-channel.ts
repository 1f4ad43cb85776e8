/**
 * The helper channel of work stealing: message ports over which helper threads send their group results to a query's
 * leader.
 */
import { MessageChannel, receiveMessageOnPort, type MessagePort } from 'node:worker_threads';
import type { GroupResult, HelperChannel, HelpRequest, Plan, QueryRun } from '../../engine/index.js';
import type { JobOutput } from '../jobs/job.js';

/** Opens the leader's end, with a port for each thread that could help. `offer` gets the helpers' ports. */
export function openHelperChannel(helpers: number, offer: (ports: MessagePort[]) => void): HelperChannel {
  const channels = Array.from({ length: helpers }, () => new MessageChannel());
  offer(channels.map(({ port2 }) => port2));
  return {
    receive() {
      for (const { port1 } of channels) {
        const received = receiveMessageOnPort(port1);
        if (received) return received.message as GroupResult;
      }
      return undefined;
    },
    close() {
      for (const { port1 } of channels) port1.close();
    },
  };
}

/** Runs a helper's share of a query. Its group results go straight to the leader, so the job itself has no output. */
export function* runHelpJob(plan: Plan, run: QueryRun, request: HelpRequest, port: MessagePort): JobOutput {
  for (const result of plan.help(request, run)) {
    if (result) port.postMessage(result, [result.cells.buffer as ArrayBuffer]);
    yield;
  }
  return undefined;
}
