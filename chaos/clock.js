// Preloaded into the gateway and its children: steps their wall clock by the milliseconds in a file.
const { readFileSync } = require('node:fs');

const realNow = Date.now;
// Read at each call, so that a step reaches all processes at once, as the kernel's does. If a driver saw it before the
// gateway, the gateway would take it for the age of a read, and then step that read's events a second time.
Date.now = () => realNow() + Number(readFileSync(process.env.CHAOS_CLOCK, 'utf8'));
