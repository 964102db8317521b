// Scenes with known truth. Each thing lists the zones that it really goes to, and when it sets off for each.
const { seededRandom } = require('../../dist/readers/simulation/random.js');

const LENGTH_MS = 180_000;
const USUAL = { noiseDb: 2, fadingDb: 2, missed: 0.2, blockedEveryMs: 60_000 };
const HARSH = { noiseDb: 3, fadingDb: 3, missed: 0.4, blockedEveryMs: 30_000 };
// What real recordings have: weak reads from out of range, and tags that answer only now and then.
const FRINGE = { ...USUAL, fringe: 0.03 };
const SPARSE = { ...FRINGE, missed: 0.9 };
const WALKING = { slowest: 0.6, fastest: 2 };
const DRIVING = { slowest: 3, fastest: 5 };
const SHELF_METRES = 3;

function createThings(seed) {
  const random = seededRandom(seed);
  const things = [];
  return {
    things,
    between: (low, high) => low + (high - low) * random(),
    add: (kind, path, moves = []) => things.push({ epc: `${things.length}`, kind, path, moves }),
  };
}

const standing = (point) => [0, LENGTH_MS].map((atMs) => ({ ...point, atMs }));

/** Three shelves in a row whose antennas overlap. Most tags lie still, some of them right between two shelves. */
function shelves(seed, conditions, outage) {
  const { things, between, add } = createThings(seed);
  const antennas = [0, 1, 2].map((shelf) => ({
    reader: `shelf-${shelf}`,
    port: 1,
    x: SHELF_METRES * shelf,
    y: 0,
    facing: 90,
  }));
  const onShelf = (shelf) => ({ x: SHELF_METRES * shelf + between(-0.7, 0.7), y: between(0.8, 1.5) });
  for (let count = 0; count < 30; count++) add('still', standing({ x: between(-1, 7), y: between(0.8, 1.8) }));
  for (let count = 0; count < 15; count++) {
    const from = count % 3;
    const to = from === 1 ? 2 * (count % 2) : 1;
    const [start, end, atMs] = [onShelf(from), onShelf(to), between(15_000, 160_000)];
    const walk = [
      { ...start, atMs },
      { ...end, atMs: atMs + (1000 * SHELF_METRES) / between(0.7, 1.5) },
    ];
    add('carried', [{ ...start, atMs: 0 }, ...walk, { ...end, atMs: LENGTH_MS }], [{ zone: `shelf-${to}`, atMs }]);
  }
  const zones = Object.fromEntries(antennas.map(({ reader }) => [reader, [`${reader}:1`]]));
  return { antennas, zones, things, conditions, outage };
}

/**
 * A dock door with two antennas on each side. Pallets cross it, turn back before it, or are parked beside it.
 * Speeds are in metres a second.
 */
function door(seed, conditions, { slowest, fastest } = WALKING) {
  const { things, between, add } = createThings(seed);
  const posts = [
    [-1, -1.5, 120],
    [-1, 1.5, -120],
    [1, -1.5, 60],
    [1, 1.5, -60],
  ];
  const antennas = posts.map(([x, y, facing], index) => ({ reader: 'door', port: index + 1, x, y, facing }));
  for (let count = 0; count < 10; count++) add('parked', standing({ x: between(-2.5, 2.5), y: between(-1.2, 1.2) }));
  for (let count = 0; count < 40; count++) {
    const [side, y, atMs, msAMetre] = [
      count % 2 ? 1 : -1,
      between(-0.8, 0.8),
      between(0, 150_000),
      1000 / between(slowest, fastest),
    ];
    const start = { x: 8 * side, y, atMs };
    if (count < 30) {
      add(
        'crossing',
        [start, { x: -start.x, y, atMs: atMs + 16 * msAMetre }],
        [{ zone: side < 0 ? 'store' : 'dock', atMs }],
      );
    } else {
      const turn = { x: side * between(0.2, 1.5), y, atMs: atMs + 7 * msAMetre };
      const waitMs = between(0, 3000) + 1;
      add('turning', [
        start,
        turn,
        { ...turn, atMs: turn.atMs + waitMs },
        { ...start, atMs: atMs + 14 * msAMetre + waitMs },
      ]);
    }
  }
  const zones = { dock: ['door:1', 'door:2'], store: ['door:3', 'door:4'] };
  return { antennas, zones, things, conditions, portals: { door: { outside: 'dock', inside: 'store' } } };
}

/** The same door, with another beside it whose antennas overhear the traffic. Nothing goes through that one. */
function twoDoors(seed) {
  const scene = door(seed, FRINGE);
  const beside = scene.antennas.map((antenna) => ({ ...antenna, reader: 'next', y: antenna.y + 4 }));
  return {
    ...scene,
    antennas: [...scene.antennas, ...beside],
    zones: { ...scene.zones, 'next-dock': ['next:1', 'next:2'], 'next-store': ['next:3', 'next:4'] },
    portals: { ...scene.portals, next: { outside: 'next-dock', inside: 'next-store' } },
  };
}

/** One reader serves all the antennas, and stays on each for `turnMs`. */
function inTurns(scene, turnMs) {
  const ports = new Map(scene.antennas.map(({ reader, port }, index) => [`${reader}:${port}`, `one:${index + 1}`]));
  const zones = Object.entries(scene.zones).map(([zone, members]) => [zone, members.map((name) => ports.get(name))]);
  const antennas = scene.antennas.map((antenna, index) => ({ ...antenna, reader: 'one', port: index + 1 }));
  return { ...scene, antennas, zones: Object.fromEntries(zones), turnMs };
}

const SCENES = {
  shelves: (seed) => shelves(seed, USUAL),
  'shelves, harsh': (seed) => shelves(seed, HARSH),
  'shelves, outage': (seed) => shelves(seed, USUAL, { reader: 'shelf-1', fromMs: 165_000, untilMs: 177_000 }),
  door: (seed) => door(seed, USUAL),
  'door, harsh': (seed) => door(seed, HARSH),
};

/** With what the real recordings showed. */
const HARD_SCENES = {
  'shelves, turns of 1 s': (seed) => inTurns(shelves(seed, FRINGE), 1000),
  'shelves, sparse': (seed) => shelves(seed, SPARSE),
  'door, turns of 250 ms': (seed) => inTurns(door(seed, FRINGE), 250),
  'door, sparse': (seed) => door(seed, SPARSE),
  'door, forklifts': (seed) => door(seed, { ...FRINGE, missed: 0.7 }, DRIVING),
  'two doors': twoDoors,
};

module.exports = { SCENES, HARD_SCENES, LENGTH_MS };
