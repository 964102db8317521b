export interface PortHandler {
  data(chunk: Buffer): void;
  /** The port is gone. It may be called more than once. */
  lost(reason: string): void;
}

/**
 * A serial device, or a TCP connection that stands in for one. It is never paused: with no flow control,
 * the bytes would be lost uncounted, whereas the SDK buffers reads and counts what it has to drop.
 */
export interface Port {
  readonly name: string;
  /** Absent over TCP, where the converter has its own setting. */
  setBaudRate?(rate: number): Promise<void>;
  /** Resolves once the bytes are on their way. A failure goes to the handler. */
  write(bytes: Buffer): Promise<void>;
  close(): Promise<void>;
}
