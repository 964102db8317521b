// A user's subclass may give its own members any name that the first release left free.
import { EventEmitter } from 'node:events';
import { Transform, Writable } from 'node:stream';
import { expect, onTestFinished, test } from 'vitest';
import { Gateway } from '../../src/index.js';
import { folder } from '../support/basics.js';

const TAKEN = {
  gateway: `announceEnd closed exitsWhenStopped fail failure goOnline handlerFaults handlesProcess isOnline listener log
    onReaderError phase reload reloader run standBy status stop stopAndExit tell unhooks uploader watchForEnd`,
  listener: `_flush around attach baseDir begin checkpoints fleet pass pipeline reconfigure restorePresence stopInOrder
    stopReaders stopping`,
  uploader:
    '_construct _final expectEnd finish firstPlans givingUp onStandby reconfigure running settings store unusable',
};

test.for([
  ['gateway', (gateway) => gateway, new EventEmitter()],
  ['listener', (gateway) => gateway.listener, new Transform()],
  ['uploader', (gateway) => gateway.uploader, new Writable()],
])('the %s takes no further name', ([name, partOf, base]) => {
  const gateway = new Gateway({}, { baseDir: folder(), handleSignals: false });
  onTestFinished(() => gateway.stop());
  const part = partOf(gateway);
  const members = [part, Object.getPrototypeOf(part)].flatMap(Object.getOwnPropertyNames);
  const taken = TAKEN[name].split(/\s+/);
  expect(members.filter((member) => !(member in base) && !taken.includes(member))).toEqual([]);
});
