import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer, type Socket } from 'node:net';
import { chooseModel, type Sighting, type Simulator, type SimulatorSettings } from '../../simulation/simulator.js';
import { placeSpecialFile, type SpecialFile } from '../../simulation/special-file.js';
import { Framer } from '../../wire/framer.js';
import type { Head } from '../../wire/tap.js';
import { GET_UID, isContactless } from './cards.js';
import * as codec from './codec.js';

const { Command, Result, SlotFlag, wordAt, words } = codec;
const NAME = 'Simulated Contactless Reader 00 00';
const MAX_WAITING_CARDS = 16;
const T1 = 2;
const NOT_SUPPORTED = '6A81';

/** For each kind of card: its ATR, and its id given a tag's hex digits. */
const CARDS = {
  ntag: { atr: '3B8F8001804F0CA0000003060300030000000068', uid: (id: string) => id.slice(-14) },
  classic: { atr: '3B8F8001804F0CA000000306030001000000006A', uid: (id: string) => id.slice(-8) },
  felica: { atr: '3B8F8001804F0CA00000030611003B0000000042', uid: (id: string) => id.slice(-16) },
  phone: { atr: '3B80800101', uid: () => `08${randomBytes(3).toString('hex')}` },
};
type CardKind = keyof typeof CARDS;

interface Card {
  atr: Buffer;
  /** pcscd's answer when it is asked for its id. */
  answer: Buffer;
  onAsked?(): void;
}

export async function simulate(settings: SimulatorSettings): Promise<PcscSimulator> {
  const kind = chooseModel(settings.model, ['ntag', 'classic', 'felica', 'phone']);
  const simulator = new PcscSimulator(placeSpecialFile(settings.device, 'pcscd.comm'), kind);
  await simulator.listen();
  return simulator;
}

/** pcscd's answer when the card in it is asked for its id. */
export function encodeUidAnswer(id: string, kind: CardKind = 'ntag'): Buffer {
  return encodeReply(`${CARDS[kind].uid(id.padStart(16, '0'))}9000`);
}

function encodeReply(hex: string): Buffer {
  return Buffer.concat([words(1, T1, 0, 0, T1, 0, hex.length / 2, Result.ok), Buffer.from(hex, 'hex')]);
}

/** pcscd with one reader, on a socket of its own. Each card stays until it has been asked for its id. */
export class PcscSimulator implements Simulator {
  /** Of the protocol. Like pcscd before 2.4.1, it takes no other. */
  minorVersion = 4;
  /** What pcscd says of the reader, in place of the truth. */
  slots: codec.Slot[] | undefined;
  readonly faults = {
    drop: (): void => this.dropClients(),
    freeze: (): void => {
      for (const client of this.clients) client.pause();
    },
    junk: (): void => this.sendRaw(Buffer.from('ffbbaa02fe00137e0d', 'hex')),
    unplug: (): void => {
      this.slots = [];
    },
    replug: (): void => {
      this.slots = undefined;
    },
  };
  private readonly server = createServer((socket) => this.accept(socket));
  private readonly clients = new Set<Socket>();
  private taps: Card[] = [];
  private card: Card | undefined;
  private replayedAtr: Buffer | undefined;
  private changes = 0;

  constructor(
    private readonly file: SpecialFile,
    private readonly kind: CardKind,
  ) {}

  get device(): Simulator['device'] {
    return { path: 'pcsc://', socket: this.file.path };
  }

  get isReading(): boolean {
    return this.clients.size > 0;
  }

  async listen(): Promise<void> {
    await once(this.server.listen({ path: this.file.path }), 'listening');
  }

  see(sightings: readonly Sighting[]): void {
    const atr = Buffer.from(CARDS[this.kind].atr, 'hex');
    const cards = sightings
      .slice(-MAX_WAITING_CARDS)
      .map(({ epc }) => ({ atr, answer: encodeUidAnswer(epc, this.kind) }));
    this.taps = [...this.taps, ...cards].slice(-MAX_WAITING_CARDS);
  }

  /** Each time that the captured driver asked for an id becomes a tap, with the ATR and the answer that it got. */
  async sendRecorded(answer: Buffer, head: Head): Promise<void> {
    if (head.command === Command.listSlots)
      this.replayedAtr = codec.decodeSlots(answer).find(({ atr }) => isContactless(atr))?.atr;
    const atr = this.replayedAtr;
    if (head.command === Command.transmit && atr)
      await new Promise<void>((onAsked) => this.taps.push({ atr, answer, onAsked }));
  }

  sendRaw(bytes: Buffer): void {
    for (const client of this.clients) client.write(bytes);
  }

  async close(): Promise<void> {
    this.dropClients();
    this.server.close();
    this.file.remove();
  }

  private dropClients(): void {
    for (const client of this.clients) client.destroy();
  }

  private accept(socket: Socket): void {
    const framer = new Framer(codec.REQUEST_FRAMES, {
      frame: (frame) => {
        const answer = this.answer(codec.decodeRequest(frame));
        if (answer) socket.write(answer);
        else socket.destroy();
      },
      junk: () => socket.destroy(),
    });
    this.clients.add(socket);
    socket.on('data', (chunk: Buffer) => framer.push(chunk)).on('error', () => {});
    socket.on('close', () => this.clients.delete(socket));
  }

  private answer({ command, body, apdu }: codec.Request): Buffer | undefined {
    switch (command) {
      case Command.version: {
        const isSame = body.length === 12 && wordAt(body, 1) === this.minorVersion;
        return words(4, this.minorVersion, isSame ? Result.ok : Result.wrongVersion);
      }
      case Command.establish:
      case Command.disconnect:
        return words(0, 1, Result.ok);
      case Command.listSlots:
        return codec.encodeSlots(this.slots ?? [this.lookForCard()]);
      case Command.connect:
        return Buffer.concat([body.subarray(0, -12), words(1, T1, this.card ? Result.ok : Result.noCard)]);
      case Command.transmit:
        return apdu?.equals(GET_UID) ? this.giveUid() : encodeReply(NOT_SUPPORTED);
      default:
        return undefined;
    }
  }

  private lookForCard(): codec.Slot {
    if (!this.card && this.taps.length > 0) this.putCard(this.taps.shift());
    const atr = this.card?.atr ?? Buffer.alloc(0);
    return { name: NAME, changes: this.changes, flags: this.card ? SlotFlag.hasCard : SlotFlag.empty, atr };
  }

  private giveUid(): Buffer {
    const { card } = this;
    if (!card) return encodeReply('');
    this.putCard(undefined);
    card.onAsked?.();
    return card.answer;
  }

  private putCard(card: Card | undefined): void {
    this.card = card;
    this.changes += 1;
  }
}
