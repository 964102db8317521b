// No code of ours runs after kill -9, so a tiny shell outside the gateway's process tree stands by.
// It is told the children's process groups over a pipe, and ends them when that pipe closes.
import { spawn } from 'node:child_process';
import type { Socket } from 'node:net';

const SCRIPT = `
trap '' HUP INT TERM
{
  while read -r line; do groups=$line; done
  [ -n "$groups" ] || exit
  kill -s TERM -- $groups
  sleep 0.5
  kill -s KILL -- $groups
} <&3 &`;
const RESTART_MS = 1000;

const groups = new Set<number>();
let pipe: Socket | undefined;

export function reapOnExit(group: number): void {
  groups.add(group);
  tellReaper();
}

export function forgetGroup(group: number): void {
  groups.delete(group);
  tellReaper();
}

function tellReaper(): void {
  if (groups.size > 0) pipe ??= startReaper();
  pipe?.write(`${[...groups].map((group) => -group).join(' ')}\n`);
}

function startReaper(): Socket | undefined {
  const shell = spawn('/bin/sh', ['-c', SCRIPT, 'rfid-gateway-reaper'], {
    cwd: '/',
    detached: true,
    stdio: ['ignore', 'ignore', 'ignore', 'pipe'],
  });
  // Where there is no shell, drivers still end by themselves when their IPC channel closes.
  shell.on('error', () => {});
  if (shell.pid === undefined) return undefined;
  const socket = shell.stdio[3] as Socket;
  socket.on('error', () => {});
  socket.on('close', () => {
    pipe = undefined;
    setTimeout(tellReaper, RESTART_MS).unref();
  });
  shell.unref();
  return socket.resume().unref();
}
