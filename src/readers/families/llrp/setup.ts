import { powerOf } from '../../power.js';
import { PausedError } from '../../sdk/reconnect.js';
import type { Reader } from '../../sdk/types.js';
import { type Capabilities, decodeCapabilities } from './codec/capabilities.js';
import { message } from './codec/frames.js';
import * as requests from './codec/requests.js';
import { type Channel, decodeChannel, decodeRoSpecs } from './codec/responses.js';
import { addRoSpec, type Inventory, type Radio } from './codec/rospec.js';
import { ConfigItem, EventSwitch, Message, Vendor } from './codec/types.js';
import type { LlrpConfig } from './family.js';
import type { Inbox } from './inbox.js';
import { KEEPALIVE_MS, type Link } from './link.js';
import { startLinkMonitor } from './link-monitor.js';
import * as plan from './plan.js';
import { isGoing, RoSpecWatch } from './rospec-watch.js';

const { ALL, onSpec, setConfig } = requests;

/** Takes a reader that has greeted us from whatever state it is in to reading, one request at a time. */
export class Setup {
  /** Whether the reader keeps its reports while nobody is connected. */
  private holdsReports = false;
  /** Whether there is a spec of ours on the reader. */
  private hasSpecs = false;
  private readonly config: LlrpConfig;

  constructor(
    private readonly link: Link,
    private readonly inbox: Inbox,
    private readonly reader: Reader<LlrpConfig>,
  ) {
    this.config = reader.config;
  }

  async run(): Promise<void> {
    const { link, config, inbox } = this;
    const capabilities = decodeCapabilities(await link.demand(requests.getCapabilities()));
    this.reader.identify(plan.describeModel(capabilities));
    const inventories = await this.planInventories(capabilities);
    if (config.isTrial) return;

    await this.watchLink(inventories[0]?.extras === 'Impinj');
    await this.takeHeldReports(capabilities);
    const running = capabilities.canHoldReports && config.hold ? await this.findOwnRoSpec(inventories) : undefined;
    this.reader.signal.throwIfAborted();
    if (running === undefined) await this.clearSpecs();
    await this.configure(capabilities);
    this.reader.signal.throwIfAborted();
    this.hasSpecs = true;
    const roSpecId = running ?? (await this.startReading(inventories));
    link.send(message(Message.ENABLE_EVENTS_AND_REPORTS));
    const watch = new RoSpecWatch(link, roSpecId, config.trigger, this.reader.signal);
    inbox.onRoSpecEnded = (id) => watch.noteEnd(id);
    await watch.begin(running === undefined);
    this.reader.onCommand('gpo', async ({ port, high }) => {
      if (port > capabilities.outputs) throw new Error(`this reader has ${capabilities.outputs} outputs`);
      await link.demand(setConfig(requests.outputSetting(port, high)));
    });
  }

  /** Stops the radio, unless the reader will hold its reports for the next connection. */
  async undo(): Promise<void> {
    const isPaused = this.reader.signal.reason instanceof PausedError;
    if (this.hasSpecs && (isPaused || !this.holdsReports)) await this.clearSpecs();
  }

  /** A refusal is no matter: some readers call it an error that there is nothing to delete. */
  private async clearSpecs(): Promise<void> {
    await this.link.ask(onSpec(Message.DELETE_ACCESSSPEC, ALL));
    await this.link.askPatiently(onSpec(Message.DELETE_ROSPEC, ALL));
  }

  private async planInventories(capabilities: Capabilities): Promise<Inventory[]> {
    const { link, config } = this;
    plan.checkPorts(config, capabilities);
    const asksChannel = plan.hasChoiceOfChannel(capabilities);
    const answer = asksChannel ? await link.ask(requests.getConfig(ConfigItem.antennaConfiguration)) : undefined;
    const channel = plan.chooseChannel(capabilities, answer?.body && decodeChannel(answer.body));
    this.inbox.reads.frequencies = plan.frequenciesOf(capabilities, channel);

    const radios = plan
      .antennasToSet(config, capabilities)
      .map((antenna) => this.planRadio(antenna, channel, capabilities));
    return plan.inventoriesFor(config, radios, await this.enableExtensions(capabilities));
  }

  private planRadio(antenna: number, channel: Channel, capabilities: Capabilities): Radio {
    const wanted = powerOf(this.config.powerDbm, antenna);
    if (wanted === undefined) return { antenna };
    const { dBm, index } = plan.choosePower(wanted, capabilities);
    const where = antenna === ALL ? '' : ` on antenna ${antenna}`;
    this.reader.info(`transmit power is ${dBm} dBm${where}, the reader's nearest level at or below ${wanted}`);
    return { antenna, transmitter: { ...channel, powerIndex: index } };
  }

  /** Success is no proof, as some readers answer any custom message with it, under their own vendor's number. */
  private async enableExtensions(capabilities: Capabilities): Promise<Inventory['extras']> {
    const maker = plan.makerOf(capabilities);
    if (maker === Vendor.Zebra) return 'Zebra';
    if (maker !== Vendor.Impinj) return undefined;
    const { body } = await this.link.ask(requests.enableImpinjExtensions());
    if (!body) return undefined;
    const extensionVendor = body.readUInt32BE(0);
    if (extensionVendor === Vendor.Impinj) return 'Impinj';
    this.reader.identify(plan.describeModel({ ...capabilities, extensionVendor }));
    return undefined;
  }

  private async watchLink(isImpinj: boolean): Promise<void> {
    await this.set('keepalives', requests.keepaliveSetting(KEEPALIVE_MS));
    if (isImpinj) this.warnOfRefusal('its link monitor', await startLinkMonitor(this.link));
  }

  /** Before anything is deleted, which may throw the held reports away with it. */
  private async takeHeldReports({ canHoldReports }: Capabilities): Promise<void> {
    // To every reader, since one may wait for this without saying that it can.
    this.link.send(message(Message.ENABLE_EVENTS_AND_REPORTS));
    if (canHoldReports) await this.inbox.untilCaughtUp();
  }

  /** The id of the reader's only ROSpec, if that is just what we would add and is still going. */
  private async findOwnRoSpec(inventories: Inventory[]): Promise<number | undefined> {
    const { body } = await this.link.ask(message(Message.GET_ROSPECS));
    const [spec, ...others] = body ? decodeRoSpecs(body) : [];
    if (!spec || others.length > 0) return undefined;
    const isOurs = inventories.some((inventory) => plan.roSpecIdFor(inventory, this.config.tid) === spec.id);
    return isOurs && isGoing(spec.state, this.config.trigger) ? spec.id : undefined;
  }

  /** A request for each setting, so that a reader that refuses one still gets the others. */
  private async configure({ inputs, canHoldReports, canWarnOfFullBuffer }: Capabilities): Promise<void> {
    const { config } = this;
    const events: number[] = [EventSwitch.roSpec, EventSwitch.exception, EventSwitch.antenna];
    if (inputs > 0) events.push(EventSwitch.gpi);
    if (canWarnOfFullBuffer) events.push(EventSwitch.bufferWarning);
    await this.set('events', requests.eventsSetting(events));

    const ports = Array.from({ length: Math.min(inputs, 255) }, (_, index) => requests.inputSetting(index + 1));
    if (ports.length > 0) await this.set('its inputs', ...ports);
    if (canHoldReports) {
      this.holdsReports = (await this.set('holding reports', requests.holdSetting(config.hold))) && config.hold;
    }
  }

  private async set(what: string, ...settings: Buffer[]): Promise<boolean> {
    const { refusal } = await this.link.ask(setConfig(...settings));
    this.warnOfRefusal(what, refusal);
    return refusal === undefined;
  }

  private warnOfRefusal(what: string, refusal: string | undefined): void {
    if (refusal) this.reader.warn(`the reader would not set up ${what}, and goes on without: ${refusal}`);
  }

  private async startReading(inventories: Inventory[]): Promise<number> {
    const id = await this.addFirstAccepted(inventories);
    if (this.config.tid) await this.addTidRead();
    this.reader.signal.throwIfAborted();
    await this.link.demand(onSpec(Message.ENABLE_ROSPEC, id));
    return id;
  }

  private async addFirstAccepted(inventories: Inventory[]): Promise<number> {
    let lastRefusal: string | undefined;
    for (const inventory of inventories) {
      const id = plan.roSpecIdFor(inventory, this.config.tid);
      lastRefusal = (await this.link.askPatiently(addRoSpec(id, inventory))).refusal;
      if (lastRefusal !== undefined) continue;
      if (this.config.searchMode && inventory.impinjSearchMode === undefined) {
        this.reader.warn('this reader does not take "searchMode", and reads in its own mode');
      }
      return id;
    }
    throw new Error(`the reader refused ADD_ROSPEC: ${lastRefusal}. Try without "powerDbm", "session" and "antennas"`);
  }

  private async addTidRead(): Promise<void> {
    const added = await this.link.askPatiently(requests.addTidAccessSpec());
    const enable = onSpec(Message.ENABLE_ACCESSSPEC, requests.TID_ACCESS_SPEC_ID);
    const refusal = added.refusal ?? (await this.link.askPatiently(enable)).refusal;
    if (refusal) this.reader.warn(`the reader will not read TIDs, so reads come without: ${refusal}`);
  }
}
