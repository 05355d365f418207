import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { describeError } from "./log";
import { runtime } from "./runtime";

useDeployment();

test("a failed query is logged without its parameters", async () => {
  const error = await runtime()
    .master.execute(sql`select from missing where value = ${"a-secret"}`)
    .catch((caught) => caught);
  expect(error.message).toContain("a-secret");
  expect(describeError(error)).toMatchObject({ code: "42P01" });
  expect(JSON.stringify(describeError(error))).not.toContain("a-secret");
});
