import type { Notice } from '../protocol.js';
import type { Outlet } from './outlet.js';
import type { Pausable } from './types.js';

/** Prints one device's lines. When they back up it pauses their sources, or else drops lines and counts them. */
export class Printer {
  private readonly sources = new Set<Pausable>();
  private dropped = 0;

  constructor(
    private readonly outlet: Outlet,
    private readonly slot: number,
  ) {
    outlet.on('congested', () => {
      for (const source of this.sources) source.pause();
    });
    outlet.on('relieved', () => {
      this.reportDropped();
      for (const source of this.sources) source.resume();
    });
  }

  print(object: object): void {
    if (this.outlet.isFull) this.dropped += 1;
    else this.outlet.print(this.slot, object);
  }

  notify(notice: Notice): void {
    if (this.outlet.isFull) this.dropped += 1;
    else this.outlet.notify(this.slot, notice);
  }

  async stored(): Promise<void> {
    if (this.dropped > 0) throw new Error('the gateway is not taking reads just now');
    await this.outlet.stored();
  }

  throttle(source: Pausable): void {
    this.sources.add(source);
    if (this.outlet.isCongested) source.pause();
  }

  /** Lets the sources run, and forgets them. */
  release(): void {
    if (this.outlet.isCongested) for (const source of this.sources) source.resume();
    this.sources.clear();
  }

  reportDropped(): void {
    if (this.dropped === 0) return;
    const reason = 'the gateway was holding this reader back, and the driver ran out of room';
    this.outlet.notify(this.slot, { notice: 'gap', reason, lost: this.dropped });
    this.dropped = 0;
  }
}
