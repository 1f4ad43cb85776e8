import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { Failure, Waiting } from './elements.js';

interface State {
  readonly isRunning: boolean;
  readonly report?: string;
  readonly problem?: string;
}

/** Work that a button starts, one at a time. It resolves to a sentence on what it did. */
export interface Action extends State {
  readonly start: (work: () => Promise<string>) => void;
}

export function useAction(): Action {
  const [state, setState] = useState<State>({ isRunning: false });
  function start(work: () => Promise<string>): void {
    if (state.isRunning) return;
    setState({ isRunning: true });
    work().then(
      (report) => setState({ isRunning: false, report }),
      ({ message }: Error) => setState({ isRunning: false, problem: message }),
    );
  }
  return { ...state, start };
}

export function Outcome({ of: { isRunning, report, problem }, children }: { of: Action; children: string }): VNode {
  if (isRunning) return <Waiting>{children}</Waiting>;
  if (problem) return <Failure message={problem} />;
  return <p role="status">{report}</p>;
}
