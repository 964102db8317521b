/** A simulated reader's output pins. They are low after power-up, and outlive a connection. */
export class SimulatedOutputs {
  /** Called when a pin goes from one level to the other. */
  onChange: (port: number, high: boolean) => void = () => {};
  private readonly highPorts = new Set<number>();

  isHigh(port: number): boolean {
    return this.highPorts.has(port);
  }

  set(port: number, high: boolean): void {
    if (high === this.isHigh(port)) return;
    if (high) this.highPorts.add(port);
    else this.highPorts.delete(port);
    this.onChange(port, high);
  }

  reset(): void {
    for (const port of this.highPorts) this.set(port, false);
  }
}
