const BLOCK_BYTES = 512;

/** What this process has given the disks to write, in whole pages. Only Linux tells. */
export function bytesWritten(): number | undefined {
  return process.platform === 'linux' ? BLOCK_BYTES * process.resourceUsage().fsWrite : undefined;
}
