import { type LoadedConfig, loadConfig } from '../config/file.js';
import { configSchema } from './config.js';

export type ConfigFile = LoadedConfig<ReturnType<typeof configSchema>>;

/** Reads and checks a gateway's whole config. Throws a ConfigError with every fault. */
export function loadConfigFile(file: string): Promise<ConfigFile> {
  return loadConfig(file, configSchema);
}
