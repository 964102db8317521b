/** The objects in a text of JSON lines. */
function parseLines(text) {
  const lines = text.split('\n').filter(Boolean);
  return lines.map((line) => JSON.parse(line));
}

module.exports = { parseLines };
