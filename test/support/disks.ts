import { execFileSync, spawnSync } from 'node:child_process';
import { onTestFinished } from 'vitest';
import { folder } from './basics.js';
import { lacking } from './needs.js';

/** A folder on a file system of its own. */
export function smallDisk(context, size = '3m') {
  const path = folder();
  const { status } = spawnSync('mount', ['-t', 'tmpfs', '-o', `size=${size}`, 'tmpfs', path]);
  if (status !== 0) lacking(context, 'it mounts a tmpfs: run it as root on Linux');
  onTestFinished(() => void execFileSync('umount', ['--lazy', path]));
  return path;
}
