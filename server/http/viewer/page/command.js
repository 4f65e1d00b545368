// Command lines for users to paste.

/** As one word of a POSIX shell. @param {string} word */
function quote(word) {
  return /^[\w@%+=:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}

/** Where gRPC listens, unless the server was told otherwise. */
export const USUAL_SERVER = `${location.hostname}:50051`;

/** @param {string[]} words @param {string} server */
export function commandLine(words, server = USUAL_SERVER) {
  return ['readback', '--server', server, ...words].map(quote).join(' ');
}
