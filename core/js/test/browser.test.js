// Draws levels in Chromium. `SIGHTLINE` names the program, and `CHROMIUM` the browser.

import assert from 'node:assert/strict';
import { copyFileSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { after, test } from 'node:test';
import { chromium } from 'playwright-core';

import { prepare, serve, sightline, temporaryFolder } from '../example/serve.js';

const PLACES = 50;

const folder = temporaryFolder();
const level = join(folder, 'level.glb');
const { server, url } = await serve(folder);
const browser = await chromium.launch({
  executablePath: process.env.CHROMIUM ?? '/usr/bin/chromium',
  args: ['--enable-unsafe-swiftshader'],
});
after(() => browser.close().then(() => server.close()));

/**
 * Draws the folder's level from places along a route, and returns the frames.
 * @param {import('node:test').TestContext} context
 * @param {number[][]} route
 * @param {number} strayPixels How many pixels of a frame may show through gaps that only rounding opens.
 */
async function assertSamePixels(context, route, strayPixels) {
  const page = await browser.newPage();
  // The example page has the import map. Its own script is not needed.
  await page.route('**/walk.js', (request) => request.abort());
  await page.goto(url);
  const eyes = Array.from({ length: PLACES }, (_, i) => route[Math.floor((i * route.length) / PLACES)]);
  /** @type {Awaited<ReturnType<typeof import('./frames.js').compareFrames>>} */
  const frames = await page.evaluate(
    async ({ module, eyes }) => (await import(module)).compareFrames(eyes),
    { module: '/test/frames.js', eyes },
  );
  await page.close();

  for (const [place, { status, changedPixels, wrongPixels }] of frames.entries()) {
    assert.deepEqual({ place, status, wrongPixels }, { place, status: 'culling', wrongPixels: 0 });
    assert.ok(changedPixels <= strayPixels, `${changedPixels} pixels differ at place ${place}`);
  }
  assert.ok(frames.filter(({ colours }) => colours > 1).length > PLACES / 2, 'the pictures are blank');
  const [all, culled] = [0, 1].map((i) => frames.reduce((sum, { calls }) => sum + calls[i], 0) / PLACES);
  context.diagnostic(`${all.toFixed(0)} draw calls on average without culling, and ${culled.toFixed(0)} with it`);
  assert.ok(culled < all * 0.8);
  return frames;
}

/** @param {string[]} lines */
function audit(lines) {
  writeFileSync(join(folder, 'drawn.jsonl'), lines.join('\n'));
  return sightline('audit', level, '--kept', join(folder, 'drawn.jsonl'));
}

test('the sample level', async (context) => {
  sightline('generate', 'level', '--count', '24', '-o', level);
  const route = prepare(folder);

  await context.test('has the same pixels with culling, and passes an audit', async (context) => {
    const lines = (await assertSamePixels(context, route, 0)).slice(0, 5).map((it) => it.auditLine);
    audit(lines);
    const emptied = JSON.stringify({ ...JSON.parse(lines[0]), visible: [] });
    assert.throws(() => audit([emptied]), { stdout: /false cull/ });
  });

  await context.test('is walked by the example page, which saves a list', async () => {
    const page = await browser.newPage({ viewport: { width: 640, height: 360 } });
    await page.goto(url);
    await page.getByText(/draw calls, [1-9]\d* saved/).waitFor();
    const [download] = await Promise.all([page.waitForEvent('download'), page.click('#save')]);
    audit([readFileSync(await download.path(), 'utf8')]);
    await page.uncheck('#culls');
    await page.getByText('draw calls, 0 saved').waitFor();
    await page.close();
  });
});

const data = process.env.SIGHTLINE_DATA ?? '';
test('a real level has the same pixels with culling', { skip: !data && 'SIGHTLINE_DATA is not set' }, async (context) => {
  copyFileSync(join(data, 'levels/quake.glb'), level);
  await assertSamePixels(context, prepare(folder), 10);
});
