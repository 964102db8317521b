import { isEpochMs, isoTime } from '../../../common/time.js';
import { type ClockOptions, type Lane, type Moment, ReaderClock } from '../../reader-clock.js';
import type { TagRead } from '../../sdk/types.js';
import type { Stamp } from './codec/notifications.js';
import type { IdentifiedTag } from './codec/reports.js';

/** Turns what an LLRP reader reports into reads: our units, real frequencies, and times by our own clock. */
export class ReadMaker {
  /** In kHz, in the order of the reader's own table. */
  frequencies: readonly number[] = [];
  private readonly utc: ReaderClock;
  private readonly uptime = new ReaderClock();

  /** A report does not say which bank was read, so that counts as the TID only if we asked for it. */
  constructor(
    private readonly readsTid: boolean,
    clockOptions?: ClockOptions,
  ) {
    this.utc = new ReaderClock(clockOptions);
  }

  setClock({ utcUs, uptimeUs }: Stamp, { monotonicMs }: Moment): void {
    if (utcUs !== undefined) this.utc.set(utcUs / 1000, monotonicMs);
    if (uptimeUs !== undefined) this.uptime.set(uptimeUs / 1000, monotonicMs);
  }

  expectBacklog({ monotonicMs }: Moment): void {
    this.utc.expectBacklog(monotonicMs);
    this.uptime.expectBacklog(monotonicMs);
  }

  timeOf(utcUs: number | undefined, uptimeUs: number | undefined, arrival: Moment, lane?: Lane): number {
    if (utcUs) return Math.round(this.utc.timeOf(utcUs / 1000, arrival, lane));
    if (uptimeUs) return Math.round(this.uptime.timeOf(uptimeUs / 1000, arrival, lane));
    return arrival.wallMs;
  }

  readOf(tag: IdentifiedTag, arrival: Moment): TagRead {
    const utcUs = tag.firstSeenUs ?? tag.lastSeenUs;
    return {
      epc: tag.epc,
      antenna: tag.antenna || undefined,
      rssi: tag.impinjPeakRssi === undefined ? tag.rssi : tag.impinjPeakRssi / 100,
      count: tag.count || undefined,
      frequencyKhz: tag.channelIndex ? this.frequencies[tag.channelIndex - 1] : undefined,
      phase: phaseOf(tag),
      tid: tag.tid ?? (this.readsTid ? tag.readData : undefined),
      readerTime: utcUs && isEpochMs(utcUs / 1000) ? isoTime(utcUs / 1000) : undefined,
      gatewayTime: this.timeOf(utcUs, tag.firstSeenUptimeUs ?? tag.lastSeenUptimeUs, arrival),
    };
  }
}

function phaseOf({ impinjPhase, zebraPhase }: IdentifiedTag): number | undefined {
  if (impinjPhase !== undefined) return toHundredths((impinjPhase * 360) / 4096);
  return zebraPhase === undefined ? undefined : toHundredths((zebraPhase * 180) / 32768);
}

function toHundredths(value: number): number {
  return Math.round(value * 100) / 100;
}
