// The test centre as a developer meets it.

import assert from "node:assert/strict";
import { execFileSync } from "node:child_process";
import { once } from "node:events";
import { readFileSync, utimesSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { join } from "node:path";
import { text } from "node:stream/consumers";
import { test } from "node:test";
import { browser, folder, MARKUP, ownService, review, urls, visitAt } from "./support.mjs";

const visit = (path, steps) => visitAt(urls.testcentre, path, steps);
const example = async (name) => (await fetch(`${urls.testcentre}/examples/${name}`)).text();
const send = (body) => fetch(`${urls.testcentre}/services/level-3`, { method: "POST", body });
const heading = (page, name) => page.getByRole("heading", { name }).waitFor();
const focused = (page) => page.evaluate(() => document.activeElement.textContent.trim());

async function tabTo(page, text) {
  for (let presses = 0; presses < 20 && !(await focused(page)).startsWith(text); presses++) {
    await page.keyboard.press("Tab");
  }
  assert.ok((await focused(page)).startsWith(text), `the keyboard does not reach ${text}`);
}

async function leaveAndGoBack(page, link) {
  await page.getByRole("link", { name: link }).click();
  // Chromium refuses to go back while it is still changing the page.
  await page.waitForURL(`**/${link.toLowerCase()}`);
  await page.goBack();
}

test("by keyboard alone, a refusal leads to its cure and its place in the message", () =>
  visit("/", async (page) => {
    await tabTo(page, "indented after signing");
    await page.keyboard.press("Enter");
    await heading(page, "Refused with invalid_signature");
    assert.match(await focused(page), /carry it byte for byte/);
    await review(page, "inspect");
    await tabTo(page, "line 1, column");
    await page.keyboard.press("Enter");
    assert.match(await focused(page), /^<saml:Assertion /);
  }));

test("an exchange is named, with what is wrong in it", () =>
  visit("/", async (page) => {
    await page.getByRole("button", { name: "exchange by another system" }).click();
    await heading(page, "This is a request to BST2SOSI");
    assert.match(await focused(page), /names another holder/);
    await review(page, "token");
  }));

test("a dropped file is read as bytes, and judged by the chosen endpoint", () =>
  visit("/", async (page) => {
    const message = `<?xml version="1.0" encoding="ISO-8859-1"?>${await example("good_request")}`;
    const dataTransfer = await page.evaluateHandle(
      (bytes) => {
        const transfer = new DataTransfer();
        transfer.items.add(new File([new Uint8Array(bytes)], "request.xml"));
        return transfer;
      },
      [...Buffer.from(message, "latin1")],
    );
    await page.dispatchEvent("h1", "drop", { dataTransfer });
    await heading(page, /^Accepted$/);
    await page.getByLabel("Judge it as").selectOption("dgws-1.1");
    await page.getByRole("button", { name: "Inspect" }).click();
    await heading(page, "Refused by dgws-1.1");
    await page.getByLabel("At this time").fill("soon");
    await page.keyboard.press("Enter");
    await page.getByRole("alert").getByText("time").waitFor();
  }));

test("markup in a message stays text, pasted or sent", async () => {
  const escaped = MARKUP.replaceAll("<", "&lt;");
  const message = (await example("good_request"))
    .replace("Sørensen", escaped)
    .replace("<Ping", `<!--${MARKUP}--><Ping`);
  const isText = async (page) => {
    await page.getByRole("definition").getByText(MARKUP).waitFor();
    assert.equal(await page.locator("main img, main script").count(), 0);
  };
  await visit("/", async (page) => {
    await page.getByLabel("Paste a request").fill(`\n${message}`);
    await page.keyboard.press("Control+Enter");
    await isText(page);
  });
  await visit("/endpoints", async (page) => {
    await page.getByText("None yet").waitFor();
    await send(await example("good_request"));
    await page.getByRole("row", { name: "accepted Åse Sørensen using Journal" }).waitFor();
    await fetch(`${urls.testcentre}/services/level3`, { method: "POST", body: message });
    await page.getByRole("row", { name: "/services/level3 no such endpoint" }).waitFor();
    await send(message);
    const row = page.getByRole("row", { name: "signature_invalid" });
    await row.waitFor();
    await review(page, "endpoints");
    await row.getByRole("link").click();
    await isText(page);
    await review(page, "exchange");
    await page.goBack();
    await page.getByRole("row", { name: "no such endpoint" }).getByRole("link").click();
    await heading(page, "No endpoint has this address");
    await review(page, "astray");
  });
});

test("the suite runs against an allowed address, and no other", () =>
  visit("/check", async (page) => {
    await page.getByLabel("address").fill(`${urls.testcentre}/services/level-3`);
    await page.keyboard.press("Enter");
    await heading(page, "Every request was handled rightly");
    await review(page, "check");
    await page.getByLabel("address").fill(`${urls.testcentre}/health`);
    await page.keyboard.press("Enter");
    await page.getByRole("alert").getByText("may not call this address").waitFor();
    assert.equal(await page.getByRole("alert").locator("code").textContent(), "allowed_targets");
  }));

test("a check shows its progress, runs once for two clicks, and is still there after Back", () =>
  visit("/check", async (page) => {
    let calls = 0;
    ownService.on("request", async (request, response) => {
      const body = await text(request);
      if (++calls === 8) await once(ownService, "resume");
      const answer = await send(body);
      response.writeHead(answer.status).end(await answer.text());
    });
    await page.getByLabel("address").fill(urls.ownService);
    await page.getByLabel("waive").fill("cut_off");
    await page.getByRole("button", { name: "Run the checks" }).dblclick();
    await heading(page, "Checking: 7 of 21 done");
    await review(page, "check-running");
    await leaveAndGoBack(page, "Identities");
    await heading(page, "Checking: 7 of 21 done");
    ownService.emit("resume");
    await heading(page, "Every request that was not waived was handled rightly");
    await page.getByText("An envelope that is never closed: waived").waitFor();
    assert.equal(calls, 20);
    await review(page, "check-waived");
  }));

test("Back shows the message and its report again", () =>
  visit("/", async (page) => {
    await page.getByLabel("Judge it as").selectOption("level-4");
    await page.getByRole("button", { name: "revoked signer" }).click();
    await heading(page, "Refused by level-4");
    await leaveAndGoBack(page, "Endpoints");
    await heading(page, "Refused by level-4");
    assert.match(await page.getByLabel("Paste a request").inputValue(), /^<soap:Envelope/);
    assert.equal(await page.getByLabel("Judge it as").inputValue(), "level-4");
  }));

test("a file that is saved again after it was chosen is asked for again", () =>
  visit("/", async (page) => {
    const file = join(folder, "request.xml");
    writeFileSync(file, await example("card_expired"));
    utimesSync(file, 0, 1e9);
    await page.getByLabel("choose a file").setInputFiles(file);
    await heading(page, "Refused with expired_idcard");
    writeFileSync(file, await example("good_request"));
    await page.getByRole("button", { name: "Inspect", exact: true }).click();
    await page.getByRole("alert").getByText("request.xml was changed or moved after it was chosen").waitFor();
    await page.getByLabel("choose a file").setInputFiles(file);
    await heading(page, /^Accepted$/);
    await review(page, "accepted");
  }));

test("a card of another federation leads to that federation", () =>
  visit("/", async (page) => {
    const system = ["--system", "Journal", "--cvr", "22222222", "--organisation", "Lægehuset"];
    const card = execFileSync(process.env.SEGL, ["card", "--key", join(folder, "other/sts.pem"), ...system]);
    await page.getByLabel("Paste a request").fill(String(card));
    await page.keyboard.press("Control+Enter");
    await page.getByText("“development” does not know the signer’s CA").waitFor();
    await review(page, "other-federation");
    await page.getByRole("button", { name: "Judge it by “other”" }).click();
    await page.locator(".verdict.passed").getByText("Judged by the federation other").waitFor();
  }));

test("an identity can be downloaded", () =>
  visit("/identities", async (page) => {
    await page.getByText("For test data only").waitFor();
    await review(page, "identities");
    const download = page.waitForEvent("download");
    await page.getByRole("row", { name: "user-revoked.pem revoked" }).getByRole("link").click();
    assert.deepEqual(readFileSync(await (await download).path()), readFileSync(join(folder, "user-revoked.pem")));
  }));

test("another site can link to it, but cannot call, read, frame or rebind it", async (t) => {
  const site = createServer((_, response) => response.setHeader("content-type", "text/html").end("<body>"));
  await once(site.listen(0, "127.0.0.1"), "listening");
  t.after(() => site.close().closeAllConnections());
  const traffic = async () => (await fetch(`${urls.testcentre}/traffic`)).text();
  const earlier = await traffic();
  const page = await browser.newPage();

  for (const host of ["other-site.test", "127.0.0.1"]) {
    await page.goto(`http://${host}:${site.address().port}/`);
    const read = await page.evaluate(async (url) => {
      const post = { method: "POST", mode: "no-cors", body: "<a/>" };
      await fetch(`${url}/services/level-3`, post).catch(() => {});
      await fetch(`${url}/check?url=${url}/services/level-3`, post).catch(() => {});
      document.body.innerHTML = `<iframe src="${url}/"></iframe><a href="${url}/">link</a>`;
      await new Promise((loaded) => document.querySelector("iframe").addEventListener("load", loaded));
      return fetch(`${url}/identities/user.pem`).then(Boolean, () => false);
    }, urls.testcentre);
    assert.equal(read, false);
    assert.equal(await page.frameLocator("iframe").locator("#inspect").count(), 0);
    await page.getByRole("link").click();
    await heading(page, "Why is my message refused?");
  }
  assert.equal(await traffic(), earlier);
  assert.equal((await page.goto(`http://other-site.test:${new URL(urls.testcentre).port}/identities`)).status(), 403);
});
