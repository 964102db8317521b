import { tlv } from '../codec/parameters.js';
import { Parameter, RoSpecState, StartTrigger } from '../codec/types.js';
import { AccessSpecs } from './access-specs.js';
import { Refusal, Status } from './refusal.js';
import type { Level, RoSpec } from './rospec.js';

/** The one ROSpec that the simulated reader has room for, and its AccessSpecs. They outlive a connection. */
export class Specs {
  roSpec: RoSpec | undefined;
  readonly access = new AccessSpecs();
  private stopTimer: NodeJS.Timeout | undefined;

  constructor(private readonly onChange: (spec: RoSpec, isRunning: boolean) => void) {}

  get running(): RoSpec | undefined {
    return this.roSpec?.state === RoSpecState.active ? this.roSpec : undefined;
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

  private named(id: number): RoSpec | undefined {
    if (id !== 0 && id !== this.roSpec?.id) throw new Refusal(Status.fieldError, 'there is no such ROSpec');
    return this.roSpec;
  }
}
