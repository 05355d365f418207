import { mkdirSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { expect, onTestFinished, test } from "vitest";
import { launch, removeFolder, temporaryFolder } from "@/lib/testing/processes.js";

function check(files) {
  const root = temporaryFolder();
  onTestFinished(() => removeFolder(root));
  for (const [file, source] of Object.entries({ "db/a.ts": "", "lib/oauth/b.ts": "", ...files })) {
    mkdirSync(dirname(join(root, file)), { recursive: true });
    writeFileSync(join(root, file), source);
  }
  return launch(["scripts/check-imports.js", root]).exited;
}

test("a downward import passes", async () => {
  expect((await check({ "lib/oauth/b.ts": 'import { a } from "@/db/a";' })).code).toBe(0);
});

test.each([
  [{ "db/a.ts": 'import type { B } from "../lib/oauth/b";' }, "imports upward"],
  [{ "db/a.ts": 'import "./c";', "db/c.ts": 'await import("./a");' }, "cycle"],
  [{ "app/page.tsx": 'import { a } from "@/db/a";' }, "may not use the database"],
  [{ "lib/misc/c.ts": "" }, "on no layer"],
])("%j fails", async (files, reason) => {
  expect(await check(files)).toMatchObject({ code: 1, stderr: expect.stringContaining(reason) });
});
