import { inspect } from 'node:util';
import { hideSecrets } from '../common/secrets.js';
import { catchStrayFaults } from '../common/stray-faults.js';
import { ExitCode } from './exit.js';

/** For a command that runs users' modules. Any other uncaught error still ends it, but shows no secret. */
export function guardProcess(): void {
  catchStrayFaults((error) => {
    console.error(hideSecrets(error instanceof Error ? String(error.stack) : inspect(error)));
    process.exit(ExitCode.failure);
  });
}
