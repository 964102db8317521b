// Receivers that fail by a seed, and a way to live through hours of their failures in a moment.
import { onTestFinished, vi } from 'vitest';
import { Backoff } from '../../src/common/backoff.js';
import { seededRandom } from '../../src/readers/simulation/random.js';
import { range } from './basics.js';

export const STATUSES = [302, 400, 401, 403, 404, 408, 409, 413, 422, 429, 500, 502, 503, 504];

/** Every growing wait takes a millisecond or so. `now` is how long they would have taken. */
export function hurryWaits() {
  const clock = { now: 0 };
  const { next } = Backoff.prototype;
  const spy = vi.spyOn(Backoff.prototype, 'next').mockImplementation(function () {
    const ms = next.call(this);
    clock.now += ms;
    return ms / 20_000;
  });
  onTestFinished(() => spy.mockRestore());
  return clock;
}

/** Each makes a rule that says whether a request, given as the numbers of its events, fails. */
const HABITS = {
  size({ between }) {
    const most = between(1, 60);
    return (numbers) => numbers.length > most;
  },
  content({ between, bad, count }) {
    for (const _ of range(between(1, 3))) {
      for (const number of range(between(1, 4), between(0, count - 20))) bad.add(number);
    }
    return (numbers) => numbers.some((number) => bad.has(number));
  },
  /** It loses one acknowledgement, and will not take what it already has. */
  repeats({ stored, repeated }) {
    return (numbers) => {
      if (repeated.size > 0 || numbers.length === 0) return numbers.some((number) => stored.has(number));
      for (const number of numbers.slice(0, -10)) for (const set of [stored, repeated]) set.add(number);
      return true;
    };
  },
  chance({ random }) {
    const rate = 0.2 + 0.5 * random();
    return () => random() < rate;
  },
  /** One good node behind a balancer that takes turns. */
  turns({ between }) {
    const nodes = between(2, 3);
    let turn = between(0, 2);
    return () => turn++ % nodes !== 0;
  },
  /** Hours long, in the waits that it causes. */
  outage({ between }) {
    const [start, length] = [between(0, 6), between(20, 300)];
    let requests = 0;
    return () => ++requests > start && requests <= start + length;
  },
};

export const TEMPERS = [
  ...Object.keys(HABITS).map((habit) => [habit]),
  ['size', 'outage'],
  ['content', 'outage'],
  ['content', 'chance'],
  ['content', 'turns'],
  ['repeats', 'chance'],
  ['outage', 'chance', 'size', 'content'],
];

/** A receiver of `count` events with these habits, each with a status of its own. `answer` gives none to accept. */
export function makeTemper(habits, seed, count) {
  const random = seededRandom(seed);
  const between = (least, most) => least + Math.floor(random() * (most - least + 1));
  const temper = { bad: new Set(), stored: new Set(), repeated: new Set(), storedTwice: 0, requests: 0 };
  const rules = habits.map((habit) => ({
    fails: HABITS[habit]({ ...temper, random, between, count }),
    status: STATUSES[between(0, STATUSES.length - 1)],
  }));
  return Object.assign(temper, {
    statuses: rules.map(({ status }) => status),
    answer(numbers) {
      temper.requests += 1;
      const status = rules.find(({ fails }) => fails(numbers))?.status;
      if (status) return status;
      temper.storedTwice += numbers.filter((number) => temper.stored.has(number)).length;
      for (const number of numbers) temper.stored.add(number);
      return undefined;
    },
  });
}
