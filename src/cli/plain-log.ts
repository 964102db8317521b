import { type Logger, safeLogger } from '../common/log.js';

/** A log in plain lines on stderr, for a command that a person runs and waits for. */
export function plainLog(): Logger {
  return safeLogger(linesAbout('rfid-gateway'));
}

function linesAbout(subject: string): Logger {
  const write = (message: string): void => console.error(`${subject}: ${message}`);
  return {
    debug: () => {},
    info: write,
    warn: write,
    error: write,
    child: (fields) => linesAbout([subject, ...Object.values(fields)].join(': ')),
  };
}
