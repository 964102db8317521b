// A disk with a write cache that a power cut empties, served to QEMU by NBD. A plain file would not do: all that the
// guest has handed over is in this computer's page cache, and outlives QEMU whether it was flushed or not.
const { EventEmitter, once } = require('node:events');
const { createServer } = require('node:net');
const { join } = require('node:path');
const { scratchFolder } = require('../folders.js');
const { sleep } = require('../wait.js');

const PAGE_BYTES = 4096;
const LONGEST_FLUSH_MS = 20;
const REQUEST_BYTES = 28;
const [READ, WRITE, FLUSH] = [0, 1, 3];
const REPLY_MAGIC = Buffer.from('6744669800000000', 'hex');
const HAS_FLAGS_AND_FLUSH = 0b101;

/** The old style of greeting, which needs no answer. */
function greeting(size) {
  const bytes = Buffer.alloc(152);
  bytes.write('NBDMAGIC');
  bytes.writeBigUInt64BE(0x420281861253n, 8);
  bytes.writeBigUInt64BE(BigInt(size), 16);
  bytes.writeUInt32BE(HAS_FLAGS_AND_FLUSH, 24);
  return bytes;
}

async function* requestsOf(socket) {
  let bytes = Buffer.alloc(0);
  for await (const chunk of socket) {
    bytes = Buffer.concat([bytes, chunk]);
    while (bytes.length >= REQUEST_BYTES) {
      const [type, length] = [bytes.readUInt16BE(6), bytes.readUInt32BE(24)];
      const end = REQUEST_BYTES + (type === WRITE ? length : 0);
      if (bytes.length < end) break;
      const [handle, data] = [bytes.subarray(8, 16), bytes.subarray(REQUEST_BYTES, end)];
      yield { type, handle, offset: Number(bytes.readBigUInt64BE(16)), length, data };
      bytes = bytes.subarray(end);
    }
  }
}

/** Emits "request" for each write, with its data, and for each flush, before it is answered. */
class Card extends EventEmitter {
  /** What each page that was written since the last flush held then. */
  #flushed = new Map();
  #socket;

  constructor(bytes, random) {
    super();
    Object.assign(this, { bytes, random });
  }

  /** Resolves to its name for QEMU. */
  async listen() {
    const path = join(scratchFolder(), 'card');
    // A guest that is killed resets its connection.
    const server = createServer((socket) => this.#serve(socket).catch(() => {}));
    await once(server.listen(path).unref(), 'listening');
    return `nbd:unix:${path}`;
  }

  /** This guest gets no more answers. Of the pages that were not flushed, a random part is lost. Returns how many. */
  cutPower() {
    this.#socket = undefined;
    const share = this.random();
    const lost = [...this.#flushed].filter(() => this.random() < share);
    for (const [offset, page] of lost) page.copy(this.bytes, offset);
    this.#flushed.clear();
    return lost.length;
  }

  async #serve(socket) {
    this.#socket = socket;
    socket.write(greeting(this.bytes.length));
    for await (const { type, handle, offset, length, data } of requestsOf(socket)) {
      if (this.#socket !== socket) continue;
      if (type === WRITE) this.#write(offset, data);
      if (type === WRITE || type === FLUSH) this.emit('request', data);
      if (type === FLUSH) await sleep(this.random() * LONGEST_FLUSH_MS);
      if (this.#socket !== socket) continue;
      if (type === FLUSH) this.#flushed.clear();
      const answer = type === READ ? [this.bytes.subarray(offset, offset + length)] : [];
      socket.write(Buffer.concat([REPLY_MAGIC, handle, ...answer]));
    }
  }

  #write(offset, data) {
    for (let page = offset - (offset % PAGE_BYTES); page < offset + data.length; page += PAGE_BYTES) {
      if (!this.#flushed.has(page)) this.#flushed.set(page, Buffer.from(this.bytes.subarray(page, page + PAGE_BYTES)));
    }
    data.copy(this.bytes, offset);
  }
}

module.exports = { Card };
