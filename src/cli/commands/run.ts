import { setFlagsFromString } from 'node:v8';
import { safeLogger } from '../../common/log.js';
import type { GatewayConfig } from '../../gateway/config.js';
import { loadConfigFile } from '../../gateway/config-file.js';
import { Gateway } from '../../gateway/gateway.js';
import { exitAfterFlush } from '../../gateway/process-hooks.js';
import { ExitCode } from '../exit.js';
import { guardProcess } from '../stray-faults.js';

export async function run(options: { config: string }): Promise<void> {
  guardProcess();
  const { written, checked, baseDir } = await load(options.config);
  const log = safeLogger();
  if (checked.listener.devices.length === 0) log.warn('there are no readers: add one under "listener.devices"');
  const loadConfig = async (): Promise<GatewayConfig> => (await load(options.config)).written;
  new Gateway(written, { baseDir, loadConfig }).on('error', (error) => {
    log.error(error.message);
    exitAfterFlush(ExitCode.failure);
  });
}

async function load(file: string): ReturnType<typeof loadConfigFile> {
  const config = await loadConfigFile(file);
  const { presence, dedupe } = config.checked.listener;
  // By default the heap may grow to several times what is alive, which with many tags is more than a Pi has.
  // Collecting sooner costs up to a tenth of the throughput, so it is only for the stages that remember tags.
  if (presence || dedupe) setFlagsFromString('--heap-growing-percent=15');
  return config;
}
