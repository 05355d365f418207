import { beforeAll, expect, test } from "vitest";
import { ROUTES } from "@/lib/server/http/routes";
import { Browser, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser } from "@/lib/testing/factors";
import { createTestRealm } from "@/lib/testing/realm";
import { weightOf } from "../../bench/page-weight.js";

useDeployment();
let realm, browser;
beforeAll(async () => {
  realm = await createTestRealm();
  await realm.set({ branding: { primaryColor: "#0a7d55" }, selfRegistration: { enabled: true } });
  ({ browser } = await signedInUser(realm));
});

const PAGES = ROUTES.flatMap(({ path, label, endpoint }) =>
  typeof path === "string" && label === "other" && endpoint && !/^\/(api|assets|\.well-known)/.test(path) ? path : [],
);

test.each([...PAGES, "/nowhere", "/connect/authorize"])("%s is light, and runs nothing inline", async (path) => {
  const { html, headers, status } = await browser.open(realm.issuer + path);
  expect(status).toBe({ "/nowhere": 404, "/done": 404, "/connect/authorize": 400, "/consent": 400 }[path] ?? 200);
  expect(html).toMatch(/^<!doctype html><html lang="en">.*class="brand .*class="card /s);
  expect(html).not.toMatch(/<script(?![^>]* src=)|<style| style=|_next/);
  expect(headers.get("content-security-policy")).toBe(
    "default-src 'none'; base-uri 'none'; frame-ancestors 'none'; style-src 'self'; img-src 'self' data:; font-src data:; connect-src 'self'; script-src 'self'",
  );
  const bytes = await weightOf(html, async (url) => (await http(realm.issuer + url)).text());
  expect(bytes).toBeGreaterThan(10_000);
  expect(bytes).toBeLessThanOrEqual(60_000);
});

test("a script or style sheet is cached for good only under its own version", async () => {
  const { html } = await new Browser().open(`${realm.issuer}/login`);
  const [url] = /\/assets\/pages\.js\?v=\w+/.exec(html);
  expect((await http(realm.issuer + url)).headers.get("cache-control")).toContain("immutable");
  expect((await http(`${realm.issuer + url}0`)).headers.get("cache-control")).toBe("no-cache");
});

test("Next's router is answered with a document, and so loads the page in full", async () => {
  const reply = await http(`${realm.issuer}/login?_rsc=1`, { headers: { rsc: "1" } });
  expect(reply.headers.get("content-type")).toBe("text/html; charset=utf-8");
});
