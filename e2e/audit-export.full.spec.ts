import { readFileSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { click, expect, inspect, openConsole, test } from "./fixtures";

/** The events stay out of the chain, which would only cost time to seal. */
async function addEvents(dataDir, slug, count) {
  const read = (file) => readFileSync(join(dataDir, file), "utf8");
  const [port, password] = [read("postgres/postmaster.pid").split("\n")[3], read("postgres-password").trim()];
  const sql = postgres(`postgres://gjallar:${password}@127.0.0.1:${port}/gjallar_${slug}`, { max: 1 });
  await sql`set session_replication_role = replica`;
  await sql`insert into audit_events (action, actor_type, metadata)
    select 'group.recomputed', 'system', jsonb_build_object('n', n) from generate_series(1, ${count}::int) n`;
  await sql.end();
}

test("an export of over 100,000 events is refused as one file, and is whole in parts", async ({
  page,
  newRealm,
  gjallar,
}) => {
  test.slow();
  const origin = await newRealm();
  await addEvents(gjallar.env.GJALLAR_DATA_DIR, new URL(origin).hostname.split(".")[0], 100_003);
  await openConsole(page, origin, "/audit?type=group.recomputed&q=recomp");
  const ask = (query) =>
    page.evaluate(async (url) => {
      const reply = await fetch(url);
      return [reply.status, await reply.text()];
    }, `/api/admin/audit/events.csv?${query}`);
  for (const query of ["type=group.*", "part=1-999999"])
    expect(await ask(query)).toEqual([400, expect.stringContaining("Over 100,000 events match")]);
  expect(await ask("q=session")).toEqual([200, expect.stringContaining("session.created")]);

  await click(page, "Export JSONL", "link");
  await expect(page.getByRole("dialog").getByRole("listitem")).toHaveText([/^3 events/, /^100,000 events/]);
  await inspect(page, "audit-export-parts");
  const lines = [];
  for (const name of ["Part 1", "Part 2"]) {
    const [download] = await Promise.all([page.waitForEvent("download"), click(page, name, "link")]);
    const file = readFileSync(await download.path(), "utf8");
    for (const line of file.trimEnd().split("\n")) lines.push(line);
  }
  expect(lines.length).toBe(100_003);
  expect(lines.findIndex((line, index) => JSON.parse(line).metadata.n !== 100_003 - index)).toBe(-1);
});
