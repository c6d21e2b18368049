// A development federation with all its services, and a browser.

import assert from "node:assert/strict";
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { after, before } from "node:test";
import axe from "axe-core";
import { chromium } from "playwright-core";

const { SEGL, CHROMIUM, SEGL_SCREENSHOTS } = process.env;
const DESKTOP = { width: 1180, height: 820 };
const PHONE = { width: 360, height: 740 };
export const MARKUP = "<img src=x onerror=alert(1)><script>alert(2)</script>";

export const folder = mkdtempSync(join(tmpdir(), "segl-"));
export const urls = {};
export let browser;
/** A developer's own service, which the Check page may call. A test says how it answers. */
export const ownService = createServer();
let services;

/** Allows the Check page to call `ownService`, and gives the Inspect page a second federation, in the folder `other`. */
async function setUpTestCentre() {
  await once(ownService.listen(0, "127.0.0.1"), "listening");
  urls.ownService = `http://127.0.0.1:${ownService.address().port}`;
  execFileSync(SEGL, ["dev", "init", join(folder, "other")]);
  const file = join(folder, "testcentre.toml");
  writeFileSync(file, readFileSync(file, "utf8").replace("allowed_targets = [", `$&"${urls.ownService}", `));
  appendFileSync(file, '[[other_federation]]\nname = "other"\nfile = "other/federation.toml"\n');
}

before(async () => {
  execFileSync(SEGL, ["dev", "init", folder]);
  await setUpTestCentre();
  services = spawn(SEGL, ["dev", "up", folder, "--any-ports"], { stdio: ["ignore", "pipe", "ignore"] });
  for await (const line of createInterface(services.stdout)) {
    const [, name, url] = line.match(/^(\w+) +listening on (.*)/) ?? [];
    if (name) urls[name] = url;
    if (line.startsWith("All services are up")) break;
  }
  assert.ok(urls.testcentre && urls.gateway, "the services did not start");
  // Both names lead to this test's own servers, as a site's name does after DNS rebinding.
  const args = ["--host-resolver-rules=MAP other-site.test 127.0.0.1", "--no-proxy-server"];
  browser = await chromium.launch({ executablePath: CHROMIUM, args });
});

after(async () => {
  await browser?.close();
  ownService.close().closeAllConnections();
  if (services?.kill()) await once(services, "exit");
  rmSync(folder, { recursive: true });
});

/** Runs `steps` on a page, and fails on a script error, a dialog, a breach of the CSP or a request elsewhere. */
export async function visitAt(url, path, steps) {
  const page = await browser.newPage({ viewport: DESKTOP });
  const troubles = [];
  page.on("pageerror", (error) => troubles.push(error.message));
  page.on("dialog", (dialog) => troubles.push(dialog.message()) && dialog.dismiss());
  page.on("console", (message) => message.text().includes("Content Security") && troubles.push(message.text()));
  page.on("request", (request) => request.url().startsWith(url) || troubles.push(request.url()));
  await page.goto(url + path);
  await steps(page);
  assert.deepEqual(troubles, []);
  await page.close();
}

/** The page fits the screen and has none of the faults that axe knows, on a desktop and, in the dark, on a phone. */
export async function review(page, name) {
  await page.evaluate(axe.source);
  for (const [size, viewport, colorScheme] of [
    ["phone", PHONE, "dark"],
    ["desktop", DESKTOP, "light"],
  ]) {
    await page.setViewportSize(viewport);
    await page.emulateMedia({ colorScheme });
    if (SEGL_SCREENSHOTS)
      await page.screenshot({ path: join(SEGL_SCREENSHOTS, `${name}-${size}.png`), fullPage: true });
    assert.equal(await page.evaluate(() => document.documentElement.scrollWidth), viewport.width);
    const { violations } = await page.evaluate(() => window.axe.run({ preload: false, resultTypes: ["violations"] }));
    const faults = violations.map((violation) => `${violation.id}: ${violation.nodes[0].html}`);
    assert.deepEqual(faults, []);
  }
}
