import { u16 } from '../../../wire/bytes.js';
import { find, tlv } from '../codec/parameters.js';
import { Parameter, RoSpecState, StartTrigger } from '../codec/types.js';
import { Refusal, Status } from './refusal.js';
import type { Level, RoSpec } from './rospec.js';

/** The one ROSpec and one AccessSpec that the simulated reader has room for. They outlive a connection. */
export class Specs {
  roSpec: RoSpec | undefined;
  private accessSpec: { id: number; isEnabled: boolean } | undefined;
  private stopTimer: NodeJS.Timeout | undefined;

  constructor(private readonly onChange: (spec: RoSpec, isRunning: boolean) => void) {}

  get running(): RoSpec | undefined {
    return this.roSpec?.state === RoSpecState.active ? this.roSpec : undefined;
  }

  get readsTid(): boolean {
    return this.accessSpec?.isEnabled === true;
  }

  add(spec: RoSpec): void {
    if (this.roSpec) throw new Refusal(Status.parameterError, 'there is room for one ROSpec only');
    this.roSpec = spec;
  }

  delete(id: number): void {
    this.disable(id);
    this.roSpec = undefined;
  }

  enable(id: number): void {
    const spec = this.named(id);
    if (spec?.state !== RoSpecState.disabled) return;
    spec.state = RoSpecState.inactive;
    if (spec.startTrigger === StartTrigger.immediate) this.start(spec.id);
  }

  disable(id: number): void {
    const spec = this.named(id);
    if (this.running) this.stop(this.running.id);
    if (spec) spec.state = RoSpecState.disabled;
  }

  start(id: number): void {
    const spec = this.named(id);
    if (spec?.state !== RoSpecState.inactive) throw new Refusal(Status.fieldError, 'that ROSpec is not inactive');
    spec.state = RoSpecState.active;
    if (spec.stopAfterMs !== undefined) this.stopTimer = setTimeout(() => this.stop(id), spec.stopAfterMs);
    this.onChange(spec, true);
  }

  stop(id: number): void {
    const spec = this.named(id);
    if (spec?.state !== RoSpecState.active) throw new Refusal(Status.fieldError, 'that ROSpec is not active');
    clearTimeout(this.stopTimer);
    spec.state = RoSpecState.inactive;
    this.onChange(spec, false);
  }

  inputChanged({ port, high }: Level): void {
    const spec = this.roSpec;
    const fires = (level: Level | undefined): boolean => level?.port === port && level.high === high;
    if (spec?.state === RoSpecState.inactive && fires(spec.startLevel)) this.start(spec.id);
    else if (spec?.state === RoSpecState.active && fires(spec.stopLevel)) this.stop(spec.id);
  }

  /** The parameters of a GET_ROSPECS_RESPONSE. */
  list(): Buffer[] {
    if (!this.roSpec) return [];
    this.roSpec.bytes[5] = this.roSpec.state;
    return [tlv(Parameter.ROSpec, this.roSpec.bytes)];
  }

  addAccess(body: Buffer): void {
    if (this.accessSpec) throw new Refusal(Status.parameterError, 'there is room for one AccessSpec only');
    const spec = find(body, Parameter.AccessSpec);
    const read = find(find(spec, Parameter.AccessCommand, 12), Parameter.C1G2Read);
    if (!spec || !read) throw new Refusal(Status.missingParameter, 'only reads are simulated');
    if (read.subarray(9).equals(u16(0))) throw new Refusal(Status.fieldError, 'WordCount must not be 0');
    this.accessSpec = { id: spec.readUInt32BE(0), isEnabled: false };
  }

  enableAccess(id: number): void {
    this.checkAccessId(id);
    if (this.accessSpec) this.accessSpec.isEnabled = true;
  }

  deleteAccess(id: number): void {
    this.checkAccessId(id);
    this.accessSpec = undefined;
  }

  private checkAccessId(id: number): void {
    if (id !== 0 && id !== this.accessSpec?.id) throw new Refusal(Status.fieldError, 'there is no such AccessSpec');
  }

  private named(id: number): RoSpec | undefined {
    if (id !== 0 && id !== this.roSpec?.id) throw new Refusal(Status.fieldError, 'there is no such ROSpec');
    return this.roSpec;
  }
}
