const RUNS = Number(process.env.RUNS ?? 3);

function percentile(values, share) {
  return values.toSorted((a, b) => a - b)[Math.min(values.length - 1, Math.floor(share * values.length))];
}

/** Runs `trial` a few times, and gives the median of each figure that it returns. */
async function medians(trial, runs = RUNS) {
  const results = [];
  for (let run = 0; run < runs; run++) results.push(await trial());
  const medianOf = (name) =>
    percentile(
      results.map((result) => result[name]),
      0.5,
    );
  return Object.fromEntries(Object.keys(results[0]).map((name) => [name, medianOf(name)]));
}

function perSecond(count, startedAt, endedAt = performance.now()) {
  return (1000 * count) / (endedAt - startedAt);
}

module.exports = { RUNS, percentile, medians, perSecond };
