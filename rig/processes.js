const { spawn } = require('node:child_process');
const { copyFileSync, writeFileSync } = require('node:fs');
const { join } = require('node:path');
const { ROOT, scratchFolder } = require('./folders.js');
const { HOST } = require('./loopback.js');
const { until } = require('./wait.js');

const running = new Set();
// Before their folders are removed.
process.prependListener('exit', () => {
  for (const child of running) child.kill('SIGKILL');
});

/** Starts a program that ends with this one. `stop` resolves to its exit code. */
function startProgram(program, words, options) {
  const child = spawn(program, words, options).on('error', () => {});
  const exited = new Promise((resolve) => child.once('exit', (code, signal) => resolve(code ?? signal)));
  const messages = [];
  running.add(child);
  child.on('message', (message) => messages.push(message)).once('exit', () => running.delete(child));
  return {
    child,
    messages,
    pid: child.pid,
    says: (message) => until(() => messages.includes(message)),
    stop(signal = 'SIGTERM') {
      child.kill(signal);
      return exited;
    },
  };
}

function startNode(words, { node = process.execPath, env: ownEnv, ...options } = {}) {
  const env = { ...process.env, RFID_GATEWAY_LOG: 'silent', no_proxy: HOST, ...ownEnv };
  return startProgram(node, words, { stdio: ['ignore', 'ignore', 'inherit', 'ipc'], env, ...options });
}

/** PSS divides shared pages among their users. On a copy of Node, the gateway shares none of its code with us. */
function copyOfNode() {
  const copy = join(scratchFolder(), 'node');
  copyFileSync(process.execPath, copy);
  return copy;
}

/** Runs the build under `root` on the config.json in `cwd`. */
function launchGateway({ root = ROOT, ...options }) {
  return startNode([join(root, 'bin', 'rfid-gateway.js'), 'run'], options);
}

/** Resolves once it is online. */
async function startGateway(config, cwd = scratchFolder(), node = process.execPath) {
  writeFileSync(join(cwd, 'config.json'), JSON.stringify(config));
  const gateway = launchGateway({ cwd, node });
  await gateway.says('online');
  return { ...gateway, cwd };
}

module.exports = { startProgram, startNode, copyOfNode, launchGateway, startGateway };
