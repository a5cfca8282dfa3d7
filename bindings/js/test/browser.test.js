// Needs `chromium` on the PATH. SCREENSHOTS may name a folder for pictures of the page.

import assert from "node:assert/strict";
import { execSync } from "node:child_process";
import { createPrivateKey } from "node:crypto";
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:http";
import { extname, join, normalize, resolve } from "node:path";
import { after, test } from "node:test";
import { fileURLToPath } from "node:url";

import { chromium } from "playwright-core";
import { build } from "vite";

const TYPES = { ".html": "text/html", ".js": "text/javascript", ".css": "text/css" };

const executablePath = execSync("command -v chromium").toString().trim();
const browser = await chromium.launch({ executablePath, args: ["--disable-quic"] });
after(() => browser.close());

/** Opens a file of `folder` over loopback. `faults` collects errors, and requests to elsewhere. */
async function open(context, folder, path) {
  const server = createServer(({ url }, response) => {
    try {
      const content = readFileSync(join(folder, normalize(url)));
      response.setHeader("content-type", TYPES[extname(url)] ?? "application/octet-stream").end(content);
    } catch {
      response.writeHead(url === "/favicon.ico" ? 204 : 404).end();
    }
  });
  await new Promise((listening) => server.listen(0, "127.0.0.1", listening));
  const [origin, page, faults] = [`http://127.0.0.1:${server.address().port}`, await browser.newPage(), []];
  context.after(() => page.close().then(() => server.close()));
  page.setDefaultTimeout(120_000);
  page.on("pageerror", (error) => faults.push(error));
  page.on("console", (message) => message.type() === "error" && faults.push(message.text()));
  page.on("request", (request) => new URL(request.url()).origin === origin || faults.push(request.url()));
  await page.goto(origin + path);
  return { page, faults };
}

test("the page makes a key, downloads it, shows progress, cancels and refuses a bad size", async (context) => {
  const folder = fileURLToPath(new URL("..", import.meta.resolve("primelane")));
  const { page, faults } = await open(context, folder, "/demo/index.html");
  const press = (name) => page.getByRole("button", { name }).click();
  const shows = (hasText) => page.getByRole("status").filter({ hasText }).waitFor();

  await press("Generate");
  const [download] = await Promise.all([page.waitForEvent("download"), page.getByRole("link").click()]);
  assert.equal(createPrivateKey(readFileSync(await download.path())).asymmetricKeyDetails.modulusLength, 2048);
  for (const width of [1280, 360]) {
    await page.setViewportSize({ width, height: 760 });
    assert.ok(await page.evaluate(() => document.documentElement.scrollWidth <= innerWidth));
    if (process.env.SCREENSHOTS) await page.screenshot({ path: join(process.env.SCREENSHOTS, `${width}.png`) });
  }

  await page.getByLabel("Bits").fill("100");
  await press("Generate");
  await shows(/^Error: .*2048/);
  await page.getByLabel("Make").selectOption("safe");
  await page.getByLabel("Bits").fill("8192");
  await press("Generate");
  await shows("expected on average");
  await press("Cancel");
  await shows("Cancelled.");
  assert.deepEqual(faults, []);
});

test("a bundle works", async (context) => {
  const root = resolve(mkdtempSync("bundle-"));
  context.after(() => rmSync(root, { recursive: true }));
  const code = 'import { isPrime } from "primelane"; document.body.append(`says ${await isPrime(2n ** 127n - 1n)}`)';
  writeFileSync(join(root, "index.html"), `<body><script type="module">${code}</script>`);
  await build({ root, logLevel: "warn" });
  const { page, faults } = await open(context, join(root, "dist"), "/index.html");
  assert.equal(await page.getByText("says").textContent(), "says true");
  assert.deepEqual(faults, []);
});
