// What has to hold after a power cut. Pure: it gets what was seen, and returns what is wrong.

/** `waiting` are the events that the gateway has yet to pass on. At the end there are none. */
function findViolations({ acknowledged, posted, received }, { history, damage }, waiting) {
  const violations = [...damage];
  const count = (faulty, text) => faulty.length > 0 && violations.push(`${faulty.length} ${text}`);
  const missingFrom = (events) => {
    const epcs = new Set([...events, ...waiting].map(({ epc }) => epc));
    return acknowledged.filter((epc) => !epcs.has(epc));
  };
  count(missingFrom(received), 'acknowledged reads are lost to the endpoint');
  count(missingFrom(history), 'acknowledged reads are lost to history');

  const places = new Map(history.map(({ id }, index) => [id, index]));
  count(
    history.filter(({ id }, index) => places.get(id) !== index),
    'events are in history twice',
  );
  const all = [...received, ...history, ...waiting];
  const ids = new Map(all.map(({ epc, id }) => [epc, id]));
  count(
    all.filter(({ epc, id }) => posted.has(epc) && ids.get(epc) !== id),
    'reads have a second id',
  );
  const strange = all.filter(({ epc, type }) => type !== 'reader' && !posted.has(epc));
  count(strange, `events are gaps, or were never posted, such as ${JSON.stringify(strange[0])}`);
  return violations;
}

module.exports = { findViolations };
