// Bakes a level with the `sightline` program, and serves the example page with it.
//
//     npm run example [-- LEVEL.glb]

import { execFileSync } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { readFile } from 'node:fs/promises';
import { createServer } from 'node:http';
import { tmpdir } from 'node:os';
import { extname, join, posix } from 'node:path';
import { fileURLToPath } from 'node:url';

const PACKAGE = fileURLToPath(new URL('..', import.meta.url));
/** @type {Record<string, string>} */
const TYPES = { '.html': 'text/html', '.js': 'text/javascript' };

/**
 * Runs the program that `SIGHTLINE` names, or else the one on the path, and returns what it printed.
 * @param {string[]} words
 */
export function sightline(...words) {
  const program = process.env.SIGHTLINE ?? 'sightline';
  return execFileSync(program, words, { encoding: 'utf8', maxBuffer: 1 << 30, stdio: 'pipe' });
}

/** A folder that is removed when this process ends. */
export function temporaryFolder() {
  const folder = mkdtempSync(join(tmpdir(), 'sightline-'));
  process.on('exit', () => rmSync(folder, { recursive: true }));
  return folder;
}

/**
 * Bakes a folder's `level.glb` for a walking camera, and writes a route through it, with y up.
 * @param {string} folder
 */
export function prepare(folder) {
  const level = [join(folder, 'level.glb'), '--start', 'auto', '--headroom', '2.5'];
  sightline('bake', ...level, '-o', join(folder, 'level.bake'));
  sightline('walk', ...level, '--csv', join(folder, 'walk.csv'));
  const rows = readFileSync(join(folder, 'walk.csv'), 'utf8').trim().split('\n').slice(1);
  const route = rows.map((row) => row.split(',').map(Number)).map(([, x, y, z]) => [x, z, -y]);
  writeFileSync(join(folder, 'route.json'), JSON.stringify(route));
  return route;
}

/**
 * Serves this package to this computer alone, with `folder` as `/level`.
 * @param {string} folder
 */
export async function serve(folder) {
  const server = createServer(async (request, response) => {
    const path = posix.normalize(request.url ?? '/').replace(/^\/$/, '/example/index.html');
    const file = path.startsWith('/level/') ? join(folder, posix.basename(path)) : join(PACKAGE, path);
    const body = /^\/[\w./-]+$/.test(path) ? await readFile(file).catch(() => null) : null;
    const type = TYPES[extname(file)] ?? 'application/octet-stream';
    response.writeHead(body ? 200 : 404, { 'content-type': type }).end(body);
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = /** @type {import('node:net').AddressInfo} */ (server.address());
  return { server, url: `http://127.0.0.1:${port}/` };
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const folder = temporaryFolder();
  process.on('SIGINT', () => process.exit());
  try {
    if (process.argv[2]) copyFileSync(process.argv[2], join(folder, 'level.glb'));
    else sightline('generate', 'level', '-o', join(folder, 'level.glb'));
    console.log('Baking the level…');
    prepare(folder);
    console.log(`Open ${(await serve(folder)).url}`);
  } catch (error) {
    console.error(`${error}`);
    if (/spawn.*ENOENT/.test(`${error}`)) console.error('Put `sightline` on the path, or name it in SIGHTLINE.');
    process.exitCode = 1;
  }
}
