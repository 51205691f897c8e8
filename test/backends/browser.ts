import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:http";
import { delimiter, join } from "node:path";

const FLAGS = [
  "--headless",
  "--disable-gpu",
  "--disable-quic",
  "--no-first-run",
  "--disable-background-networking",
  "--disable-component-update",
  "--disable-sync",
];

/** Undefined when Chromium is not on the PATH. */
export const chromiumPath = (process.env.PATH ?? "")
  .split(delimiter)
  .map((folder) => join(folder, "chromium"))
  .find(existsSync);

export async function launchChromium() {
  const { chromium } = await import("playwright-core");
  // Chromium's sandbox refuses to start as root. Playwright adds --no-sandbox unless it is told otherwise.
  return chromium.launch({ executablePath: chromiumPath, args: FLAGS, chromiumSandbox: process.getuid?.() !== 0 });
}

/** Serves `files` on loopback, opens the page at their root, and runs `work` on it. */
export async function inChromium<Result>(files: ReadonlyMap<string, string>, work: (page) => Promise<Result>) {
  const server = createServer((request, response) => {
    const path = request.url.slice(1) || "index.html";
    const body = files.get(path) ?? (path === "index.html" ? "<!doctype html>" : undefined);
    response.writeHead(body === undefined ? 404 : 200, {
      "content-type": `text/${path.endsWith(".js") ? "javascript" : "html"}; charset=utf-8`,
    });
    response.end(body);
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  let browser: Awaited<ReturnType<typeof launchChromium>> | undefined;
  try {
    browser = await launchChromium();
    const page = await browser.newPage();
    await page.goto(`http://127.0.0.1:${server.address().port}/`);
    return await work(page);
  } finally {
    await browser?.close();
    server.close();
  }
}
