import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import postgres from "postgres";
import { CLIENT } from "./workload.js";

const USERS = 100_000;

/** Times whole recomputes of an auto group through the admin API, and checks the members that each leaves. */
export async function measureRecompute(origin, dataDir) {
  await seedUsers(dataDir);
  const body = new URLSearchParams({
    grant_type: "client_credentials",
    scope: "gjallar.admin",
    client_id: "operator",
    client_secret: CLIENT.secret,
  });
  const { access_token } = await (await fetch(`${origin}/connect/token`, { method: "POST", body })).json();
  const headers = { authorization: `Bearer ${access_token}`, "content-type": "application/json" };

  async function time(label, method, path, input, members) {
    const startedAt = performance.now();
    const reply = await (
      await fetch(`${origin}/api/admin${path}`, { method, headers, body: JSON.stringify(input) })
    ).json();
    console.log(`${label.padEnd(44)} ${(performance.now() - startedAt).toFixed(0).padStart(5)} ms`);
    assert.equal(reply.memberCount ?? reply.department, members, JSON.stringify(reply));
    return reply;
  }
  console.log(`\nAuto-membership over ${USERS.toLocaleString("en")} users`);
  const scriptFor = (department) =>
    `(p) => p.Department === "${department}" && p.IsActive && p.Email.toLowerCase().endsWith("@example.test")`;
  const { id } = await time(
    "A new script; 25,000 join",
    "POST",
    "/groups",
    { name: "Auto", script: scriptFor("d0") },
    USERS / 4,
  );
  await time(
    "A changed script; 25,000 leave, 25,000 join",
    "PATCH",
    `/groups/${id}`,
    { script: scriptFor("d1") },
    USERS / 4,
  );
  await time("The same script again; nobody moves", "POST", `/groups/${id}/recompute`, {}, USERS / 4);
  await time("One user changes, and joins", "PATCH", "/users/u4", { department: "d1" }, "d1");
}

/** Straight into the embedded database: creating them is not what is measured. */
async function seedUsers(dataDir) {
  const read = (file) => readFileSync(join(dataDir, file), "utf8");
  const port = Number(read("postgres/postmaster.pid").split("\n")[3]);
  const sql = postgres({
    host: "127.0.0.1",
    port,
    user: "gjallar",
    password: read("postgres-password").trim(),
    database: "gjallar_system",
  });
  await sql`insert into principals select 'u' || n, 'user' from generate_series(1, ${USERS}::int) n`;
  await sql`
    insert into users (id, user_name, user_name_key, email, email_key, "emailVerified", department)
    select 'u' || n, 'user' || n, 'user' || n, n || '@example.test', n || '@example.test', now(), 'd' || n % 4
    from generate_series(1, ${USERS}::int) n`;
  await sql`analyze`;
  await sql.end();
}
