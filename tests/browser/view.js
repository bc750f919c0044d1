// A scratch project, `geomc view` run in it, and its page in Chromium.

import assert from "node:assert/strict";
import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { createInterface } from "node:readline";
import { fileURLToPath } from "node:url";
import { inflateSync } from "node:zlib";

import { chromium } from "playwright-core";

/**
 * @import { TestContext } from "node:test"
 * @import { Browser, Page } from "playwright-core"
 */

const GEOMC = process.env.GEOMC ?? fileURLToPath(new URL("../../target/debug/geomc", import.meta.url));
const QUIET = [
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

export function launch() {
  const onPath = (process.env.PATH ?? "").split(delimiter).map((folder) => join(folder, "chromium"));
  const executablePath = process.env.CHROMIUM ?? onPath.find(existsSync);
  assert(executablePath, "put `chromium` on PATH, or its path in CHROMIUM");
  return chromium.launch({ executablePath, args: [...QUIET, "--enable-unsafe-swiftshader"] });
}

/** The test fails if the page throws, or breaks its content security policy.
 * @param {TestContext} test @param {Browser} browser @param {string} manifest */
export async function open(test, browser, manifest) {
  const folder = mkdtempSync(join(tmpdir(), "geomc-"));
  const view = new View(
    await browser.newPage({ viewport: { width: 1000, height: 600 } }),
    join(folder, "geomc.yaml"),
  );
  view.manifest = manifest;
  const server = spawn(GEOMC, ["view", "--no-open", "-C", folder], { stdio: ["ignore", "ignore", "pipe"] });
  const ended = once(server, "exit");
  /** @type {string[]} */
  const errors = [];
  view.page.on("pageerror", (error) => errors.push(error.message));
  view.page.on(
    "console",
    (message) => /Content Security|GL_INVALID|WebGL:/.test(message.text()) && errors.push(message.text()),
  );
  test.after(async () => {
    await view.page.close();
    server.kill();
    await ended;
    rmSync(folder, { recursive: true });
    assert.deepEqual(errors, []);
  });
  const [line] = await once(createInterface(server.stderr), "line");
  await view.page.goto(line.replace("the page is at ", ""));
  await view.settle();
  return view;
}

/** Places on the stage are in pixels from its middle, with y up. */
class View {
  /** @param {Page} page @param {string} path */
  constructor(page, path) {
    this.page = page;
    this.path = path;
  }

  get manifest() {
    return readFileSync(this.path, "utf8");
  }

  set manifest(text) {
    writeFileSync(this.path, text);
  }

  /** Waits until all that the page has asked for is built and drawn. */
  async settle() {
    await this.page.locator("#status:is(.good, .bad)").waitFor();
    await this.page.evaluate(() => new Promise(requestAnimationFrame));
  }

  /** Waits for a text. @param {string} selector @param {string | RegExp} text */
  async shows(selector, text) {
    await this.page.locator(selector).filter({ hasText: text }).first().waitFor();
    await this.settle();
  }

  /** @param {string} name */
  async press(name) {
    await this.page.getByRole("button", { name, exact: true }).click();
    await this.settle();
  }

  /** @param {string} label @param {string} text */
  async type(label, text) {
    await this.page.getByLabel(label, { exact: true }).fill(text);
    await this.page.keyboard.press("Enter");
    await this.settle();
  }

  /** @param {string} selector @returns {Promise<[number, number]>} In the window. */
  async middleOf(selector) {
    const box = await this.page.locator(selector).boundingBox();
    assert(box);
    return [box.x + box.width / 2, box.y + box.height / 2];
  }

  /** @param {number} x @param {number} y */
  async click(x, y) {
    const middle = await this.middleOf("#canvas");
    await this.page.mouse.click(middle[0] + x, middle[1] - y);
  }

  /** @param {string} selector @param {number} dx @param {number} dy @param {"left" | "right"} button */
  async drag(selector, dx, dy, button = "left") {
    const [{ mouse }, [x, y]] = [this.page, await this.middleOf(selector)];
    await mouse.move(x, y);
    await mouse.down({ button });
    await mouse.move(x + dx, y - dy, { steps: 4 });
    await mouse.up({ button });
    await this.settle();
  }

  /** The channel that stands out in a pixel, or else "grey". @param {number} x @param {number} y */
  async hueAt(x, y) {
    const middle = await this.middleOf("#canvas");
    const png = await this.page.screenshot({
      clip: { x: middle[0] + x, y: middle[1] - y, width: 1, height: 1 },
    });
    const channels = firstPixelOf(png);
    const most = Math.max(...channels);
    return most - Math.min(...channels) < 50 ? "grey" : ["red", "green", "blue"][channels.indexOf(most)];
  }
}

/** @param {Buffer} png */
function firstPixelOf(png) {
  const data = [];
  for (let chunk = 8; chunk < png.length; chunk += 12 + png.readUInt32BE(chunk)) {
    const isData = png.toString("latin1", chunk + 4, chunk + 8) === "IDAT";
    if (isData) data.push(png.subarray(chunk + 8, chunk + 8 + png.readUInt32BE(chunk)));
  }
  // After the row's filter, none of which changes a first pixel.
  return [...inflateSync(Buffer.concat(data)).subarray(1, 4)];
}
