import { randomBytes } from "node:crypto";
import { sql } from "drizzle-orm";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { realmBySlug } from "@/lib/realms/resolve";
import { adminClient } from "./admin-client";
import { connectApp } from "./app";
import { Browser } from "./browser";
import { PASSWORD, standardManifest } from "./manifest";
import { copyFromTemplate } from "./realm-template";

export { adminClient };

/** The admin API as a signed-in user. */
export async function sessionClient(issuer, name, password = undefined) {
  const browser = new Browser();
  await browser.signIn(issuer, name, password);
  return adminClient(issuer, { origin: issuer }, (url, options) => browser.request(url, options));
}

export const newSlug = () => `r${randomBytes(5).toString("hex")}`;

export const newAddress = (domain = "example.test") => `${newSlug()}@${domain}`;

/** A new realm from the standard manifest, with ways to act on it. */
export async function createTestRealm(changes = {}) {
  const manifest = { ...standardManifest(newSlug()), ...changes };
  if (!manifest.realm.serverUrl) await copyFromTemplate(manifest.realm.slug);
  const { slug, issuer } = await applyManifest(SYSTEM, manifest);
  return actOn(slug, issuer);
}

export async function actOn(slug, issuer, ownQuery = undefined) {
  const db = ownQuery ? undefined : (await realmBySlug(slug)).db;
  const { access_token } = await (await connectApp(issuer, "operator")).machineToken({ scope: "gjallar.admin" });
  const admin = adminClient(issuer, { authorization: `Bearer ${access_token}` });
  const query = ownQuery ?? (async (text) => [...(await db.execute(sql.raw(text)))]);

  /** Through the server, which has therefore seen the change when this returns. */
  async function change(route, body = undefined) {
    const reply = await admin(route, body);
    if (reply.status >= 300) throw new Error(`${route}: ${reply.body.detail}`);
    return reply.body;
  }
  async function idOf(list, name) {
    const { items } = await change(`GET /${list}?q=${encodeURIComponent(name)}`);
    return items.find((item) => [item.userName, item.clientId, item.name, item.audience, item.slug].includes(name)).id;
  }

  return {
    slug,
    issuer,
    admin,
    adminToken: access_token,
    /** The same realm after its issuer has changed. */
    at: (newIssuer) => actOn(slug, newIssuer),
    change,
    idOf,
    query,
    app: (clientId, auth = undefined) => connectApp(issuer, clientId, auth),
    set: (settings) => change("PATCH /settings", settings),
    /** A user whom no other test has, so that their mail is theirs alone. */
    newUser(fields = {}) {
      const userName = newSlug();
      return change("POST /users", {
        userName,
        email: `${userName}@example.test`,
        emailVerified: true,
        password: PASSWORD,
        ...fields,
      });
    },
    patch: async (list, name, body) => change(`PATCH /${list}/${await idOf(list, name)}`, body),
    /** The names of a group's direct members. */
    membersOf: async (group) =>
      (await change(`GET /groups/${await idOf("groups", group)}/members?limit=200`)).items.map(({ name }) => name),
    events: async (action) => (await change(`GET /audit/events?limit=200&action=${action}`)).items,
    /** Lets time pass for one column. */
    age: (table, column, interval) => query(`update ${table} set ${column} = ${column} - interval '${interval}'`),
    /** Every row of every table, as text, but for the counts and seals that arrive by themselves. */
    async dump() {
      const tables = await query(
        "select tablename from pg_tables where schemaname = 'public' and tablename !~ '^(machine_token_counts|audit_seals|unsealed_events|audit_events_.+)$' order by 1",
      );
      const rows = await Promise.all(
        tables.map(({ tablename }) => query(`select t::text from ${tablename} t order by 1`)),
      );
      return JSON.stringify(Object.fromEntries(tables.map(({ tablename }, index) => [tablename, rows[index]])));
    },
  };
}
