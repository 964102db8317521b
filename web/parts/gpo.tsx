import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { post } from '../api.js';
import { useAction } from './actions.js';
import { Card } from './basics.js';
import { readerRoute } from './reader-state.js';

export function Gpo({ id }: { id: string }): VNode {
  const [port, setPort] = useState('1');
  const { run, isBusy, outcome } = useAction();
  const set = async (high: boolean): Promise<string> => {
    await post(readerRoute(id, 'gpo'), { port: Number(port), high });
    return `Port ${port} was switched ${high ? 'on' : 'off'}.`;
  };
  return (
    <Card title="Lamps and locks (GPO)">
      <div class="line fields even">
        <label class="field">
          <span>Port</span>
          <input type="number" min={1} value={port} onInput={(event) => setPort(event.currentTarget.value)} />
        </label>
        <button type="button" aria-disabled={isBusy} onClick={() => run(() => set(true))}>
          On
        </button>
        <button type="button" aria-disabled={isBusy} onClick={() => run(() => set(false))}>
          Off
        </button>
        {outcome}
      </div>
    </Card>
  );
}
