// `npm run power-cuts -- [--seed N] [--cuts N] [--break sync|checkpoint]`: the gateway on ext4, in a guest that is killed.
// The seed fixes the outages and the moments. Where a cut strikes also depends on the machine's timing.
const { readFileSync } = require('node:fs');
const { parseArgs } = require('node:util');
const { seededRandom } = require('../dist/readers/simulation/random.js');
const { Card } = require('../rig/guest/card.js');
const { buildGuest } = require('../rig/guest/image.js');
const { DISK_MODULES, bootGuest, makeDisk } = require('../rig/guest/machine.js');
const rig = require('../rig/index.js');
const { brokenBuild } = require('./builds.js');
const { findViolations } = require('./power/checks.js');
const { MOMENTS } = require('./power/moments.js');
const { remainsOn } = require('./power/remains.js');
const { JOIN_NETWORK, NETWORK_MODULES, Site, configFor } = require('./power/site.js');

const FOLDER = 'gateway';
const SHARE_OF_OUTAGES = 0.5;
const LONGEST_RECOVERY_MS = 240_000;

class Run {
  constructor(seed) {
    this.random = seededRandom(seed);
    this.site = new Site(seededRandom(-seed));
    this.card = new Card(readFileSync(makeDisk()), seededRandom(seed + 1));
  }

  /** Boots once. Each life goes on from there, which is before the card was mounted or Node was started. */
  async prepare(build) {
    await this.site.start();
    const files = { 'config.json': JSON.stringify(configFor(`/disk/${FOLDER}`)) };
    this.image = buildGuest({ modules: [...DISK_MODULES, ...NETWORK_MODULES], build, files });
    this.parts = { card: await this.card.listen(), network: this.site.network, isClockPaced: true };
    const guest = await bootGuest(this.image, this.parts);
    await guest.run(`${JOIN_NETWORK} && mkdir /disk`);
    this.parts.state = await guest.save();
  }

  async powerUp() {
    const guest = await bootGuest(this.image, this.parts);
    await guest.run('mount -t ext4 /dev/vda /disk');
    await guest.run('rfid-gateway run --config /config.json >/log 2>&1 &');
    this.site.startLoad();
    return guest;
  }

  /** Resolves to how many pages the card lost. */
  async liveUntil(moment) {
    const { card, site } = this;
    const guest = await this.powerUp();
    const postsBefore = site.acknowledgedPosts;
    let lostPages;
    const cut = () => {
      lostPages ??= card.cutPower();
    };
    try {
      await moment({ card, site, cut, acknowledgedPosts: () => site.acknowledgedPosts - postsBefore }, this.random);
      await rig.until(() => lostPages !== undefined);
    } catch (error) {
      throw new Error(`the moment never came. The gateway's log:\n${await guest.run('cat /log')}`, { cause: error });
    }
    await guest.cutPower();
    await site.stopLoad();
    card.removeAllListeners('request');
    return lostPages;
  }

  /** Stops at the first cut that breaks something. */
  async strike(cuts) {
    const names = Object.keys(MOMENTS);
    for (let cut = 1; cut <= cuts; cut++) {
      const name = names[cut % names.length];
      const { receiver } = this.site;
      receiver.status = this.random() < SHARE_OF_OUTAGES ? 503 : 204;
      const lostPages = await this.liveUntil(MOMENTS[name]);
      const remains = remainsOn(this.card.bytes, FOLDER);
      const counts = `${this.site.acknowledged.length} acknowledged so far, ${remains.spool.length} in the spool`;
      console.log(`cut ${cut}, ${name}, endpoint at ${receiver.status}: ${lostPages} pages lost, ${counts}`);
      const violations = findViolations(this.site, remains, remains.spool);
      if (violations.length > 0) return violations;
    }
    return [];
  }

  /** One more life, in which fresh reads have to be taken and all to be passed on. */
  async recover() {
    const { site, card } = this;
    site.receiver.status = 204;
    await this.powerUp();
    const postsBefore = site.acknowledgedPosts;
    await rig.until(() => site.acknowledgedPosts > postsBefore);
    await site.stopLoad();
    const giveUpAt = performance.now() + LONGEST_RECOVERY_MS;
    for (;;) {
      await rig.sleep(5000);
      const remains = remainsOn(card.bytes, FOLDER);
      const violations = findViolations(site, remains, []);
      if (violations.length > 0 && performance.now() < giveUpAt) continue;
      const arrived = new Set(site.received.map(({ id }) => id)).size;
      const delivered = `${arrived} arrived, with ${site.received.length - arrived} repeats`;
      console.log(`${site.acknowledged.length} acknowledged; ${delivered}; ${remains.history.length} in history`);
      return violations;
    }
  }
}

async function main() {
  const text = { type: 'string' };
  const { values } = parseArgs({ options: { seed: text, cuts: text, break: text } });
  const [seed, cuts] = [Number(values.seed ?? 1), Number(values.cuts ?? 30)];
  if (![seed, cuts].every(Number.isInteger)) throw new Error('--seed and --cuts take whole numbers');
  const run = new Run(seed);
  await run.prepare(values.break ? brokenBuild(values.break) : rig.ROOT);
  let violations = await run.strike(cuts);
  if (violations.length === 0) violations = await run.recover();
  console.log([`${violations.length} violations`, ...violations].join('\n  '));
  process.exit(violations.length === 0 ? 0 : 1);
}

main();
