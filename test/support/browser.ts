import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { serve } from "../../tools/serve.mjs";
import { launchBrowser } from "../../tools/software-gpu.mjs";

/** One browser for the enclosing suite. `open` serves a folder and opens a page of it; an error on the page fails the test. */
export function useBrowser() {
  let browser = null;
  beforeAll(async () => {
    browser = await launchBrowser();
  });
  afterAll(() => browser.close());
  return async function open(root, path, { isolated, prepare } = {}) {
    const server = await serve(root, { isolated });
    const page = await browser.newPage();
    const errors = [];
    page.on("pageerror", (error) => errors.push(error.message));
    onTestFinished(async () => {
      await page.close();
      server.close();
      expect(errors).toEqual([]);
    });
    await prepare?.(page);
    await page.goto(server.url + path);
    return page;
  };
}
