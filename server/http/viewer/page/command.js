// Command lines for users to paste.

import { account } from './account.js';

/** As one word of a POSIX shell. @param {string} word */
function quote(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Where gRPC listens. If that is at every address, it is at the page's. */
export function grpcAddress() {
  return account.grpc.replace(/^(0\.0\.0\.0|\[::\])(?=:)/, location.hostname);
}

/** Tokens and keys are left to the shell's variables. @param {string[]} words */
export function commandLine(words, server = grpcAddress()) {
  const tls = account.tls ? ['--tls'] : [];
  return ['readback', '--server', server, ...tls, ...words].map(quote).join(' ');
}
