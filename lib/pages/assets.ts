import { createHash } from "node:crypto";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { assertMethod } from "@/lib/platform/http/guards";
import { runtime } from "@/lib/platform/runtime";
import type { Endpoint } from "@/lib/realms/realm";

const TYPES = { "pages.css": "text/css; charset=utf-8", "pages.js": "text/javascript; charset=utf-8" };

type Name = keyof typeof TYPES;

const loaded: Partial<Record<Name, { body: string; version: string }>> = {};

/** The build makes them from `browser/`. */
function load(name: Name) {
  const body = readFileSync(join(runtime().config.root, "dist", name), "utf8");
  loaded[name] = { body, version: createHash("sha256").update(body).digest("hex").slice(0, 12) };
  return loaded[name];
}

export const assetUrl = (name: Name) => `/assets/${name}?v=${(loaded[name] ?? load(name)).version}`;

export const serveAsset =
  (name: Name): Endpoint =>
  async (_realm, request) => {
    assertMethod(request, ["GET", "HEAD"]);
    const { body, version } = loaded[name] ?? load(name);
    // During an upgrade, another node may have rendered the page that asks.
    const caching = request.query === `v=${version}` ? "public, max-age=31536000, immutable" : "no-cache";
    return { status: 200, headers: { "content-type": TYPES[name], "cache-control": caching }, body };
  };
