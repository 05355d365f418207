import { readFileSync } from "node:fs";
import { expect, test } from "vitest";
import { EVENTS } from "./catalog";

test("the manual lists exactly the catalog's events", () => {
  const manual = readFileSync(new URL("../../docs/audit.md", import.meta.url), "utf8");
  const listed = [...manual.matchAll(/^\| `(\w+\.[\w.]+)` \| (.+) \|$/gm)].map(([, action, meaning]) => [
    action,
    meaning,
  ]);
  expect(listed).toEqual(Object.entries(EVENTS));
});
