import { sql } from "drizzle-orm";
import { afterAll, beforeAll, describe, expect, test } from "vitest";
import { SYSTEM } from "@/lib/operations/caller";
import { fieldVersions } from "@/lib/operations/versions";
import { realmBySlug } from "@/lib/realms/resolve";
import { http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { startNeighbours } from "@/lib/testing/neighbours";
import { adminClient, createTestRealm, newSlug } from "@/lib/testing/realm";
import { addressOf, specimenFor } from "@/lib/testing/specimens";
import { ifMatch, ifUnchanged, versionHeaders } from "./entities";
import { OPERATIONS } from "./operations";
import { ROUTES } from "./routes";

useDeployment();
let realm, neighbours;
beforeAll(async () => {
  [realm, neighbours] = [await createTestRealm(), await startNeighbours()];
});
afterAll(() => neighbours.stop());

const withTag = (tag) => adminClient(realm.issuer, { authorization: `Bearer ${realm.adminToken}`, "if-match": tag });
const tagOf = async (path) => (await realm.admin(`GET ${path}`)).headers.get("etag");
const newScope = async () => `/scopes/${(await realm.change("POST /scopes", { name: newSlug() })).id}`;

describe("If-Match", () => {
  const UPDATES = ROUTES.filter(({ method, subject }) => method === "PATCH" && subject !== "realms");
  const CHANGES = {
    "/settings": { sessions: { idleMinutes: 777 } },
    "/users/{id}": { firstName: "Changed" },
    "/organizations/{id}/members/{userId}": { status: "suspended" },
  };

  test.each(UPDATES)("guards $path", async ({ path, operation }) => {
    const address = addressOf(path, await specimenFor({ realm, neighbours }, path));
    const field = ["description", "displayName", "name"].find((name) => name in operation.input.shape);
    const before = await tagOf(address);
    const changed = await withTag(before)(`PATCH ${address}`, CHANGES[path] ?? { [field]: newSlug() });
    const after = changed.headers.get("etag");
    expect([changed.status, after]).toEqual([200, await tagOf(address)]);
    expect(after).not.toBe(before);

    const stale = await withTag(before)(`PATCH ${address}`, {});
    expect([stale.status, stale.body.code]).toEqual([412, "precondition_failed"]);
    if (path === "/settings") return;
    expect((await withTag(before)(`DELETE ${address}`)).status).toBe(412);
    expect((await withTag(after)(`DELETE ${address}`)).status).toBe(204);
  });

  test("guards a realm", async () => {
    const [system, { slug }] = [await realmBySlug("system"), realm];
    const { getRealm, updateRealm, deleteRealm } = OPERATIONS;
    const { etag } = versionHeaders(getRealm, await getRealm.perform(system, SYSTEM, { slug }));
    const run = (operation, input) => operation.perform(system, SYSTEM, input, ifMatch(operation, input, etag));
    await run(updateRealm, { slug, description: "First" });
    await expect(run(updateRealm, { slug, description: "Second" })).rejects.toMatchObject({ status: 412 });
    await expect(run(deleteRealm, { slug })).rejects.toMatchObject({ status: 412 });
  });

  test("guards /api/app", async () => {
    const headers = { authorization: `Bearer ${realm.adminToken}`, "content-type": "application/json" };
    const url = `${realm.issuer}/api/app/billing`;
    const tag = (await http(url, { headers })).headers.get("etag");
    const put = () =>
      http(url, { method: "PUT", headers: { ...headers, "if-match": tag }, body: `{"description":"${newSlug()}"}` });
    expect([(await put()).status, (await put()).status]).toEqual([200, 412]);
  });

  test("takes a list or a star, but no weak tag, and is refused where there is no tag", async () => {
    const path = await newScope();
    const tag = await tagOf(path);
    const statusWith = async (header) => (await withTag(header)(`PATCH ${path}`, {})).status;
    expect(await Promise.all([`"other", ${tag}`, "*", `W/${tag}`, "nonsense"].map(statusWith))).toEqual([
      200, 200, 412, 412,
    ]);
    expect((await withTag(tag)("POST /scopes", { name: newSlug() })).status).toBe(412);
    expect((await withTag(tag)("PATCH /scopes/missing", {})).status).toBe(404);
    expect((await withTag(tag)("PATCH /scopes/%00", {})).status).toBe(400);
  });

  test("outlives a sign-in, but not a new member", async () => {
    const [user, group] = [await realm.newUser(), await realm.change("POST /groups", { name: newSlug() })];
    const [userTag, groupTag] = [await tagOf(`/users/${user.id}`), await tagOf(`/groups/${group.id}`)];
    await (await realm.app("web")).signIn({}, { username: user.userName });
    await realm.change(`POST /groups/${group.id}/members`, { principalId: user.id });
    expect((await withTag(userTag)(`PATCH /users/${user.id}`, { lastName: "Kept" })).status).toBe(200);
    expect((await withTag(groupTag)(`PATCH /groups/${group.id}`, { members: { users: [] } })).status).toBe(412);
  });

  test("lets one of many parallel writers win", async () => {
    const path = await newScope();
    const send = withTag(await tagOf(path));
    const replies = await Promise.all([..."abcdef"].map((description) => send(`PATCH ${path}`, { description })));
    expect(replies.map(({ status }) => status).sort()).toEqual([200, 412, 412, 412, 412, 412]);
  });

  test("waits for a write that is under way, and sees it", async () => {
    const path = await newScope();
    const tag = await tagOf(path);
    let late;
    await (await realmBySlug(realm.slug)).db.transaction(async (tx) => {
      await tx.execute(sql`update scopes set description = 'First' where id = ${path.split("/")[2]}`);
      late = withTag(tag)(`PATCH ${path}`, { description: "Second" });
      const waiting =
        "select from pg_stat_activity where datname = current_database() and wait_event = 'transactionid'";
      await expect.poll(() => realm.query(waiting)).toHaveLength(1);
    });
    expect([(await late).status, (await realm.change(`GET ${path}`)).description]).toEqual([412, "First"]);
  });

  test("is in the OpenAPI document", async () => {
    const { get, patch } = (await realm.change("GET /openapi.json")).paths["/api/admin/groups/{id}"];
    expect(get.responses[200].headers).toHaveProperty("ETag");
    expect(patch.parameters.at(-1)).toMatchObject({ name: "If-Match", in: "header", required: false });
    expect(patch.responses).toHaveProperty("412");
  });
});

describe("a form", () => {
  /** Reads an entity as a page does. The result saves an edit of the named fields. */
  async function open(name, path, key = {}) {
    const versions = fieldVersions(await realm.change(`GET ${path}`));
    return async (edit, fields = Object.keys(edit)) => {
      const [operation, input] = [OPERATIONS[name], { ...key, ...edit }];
      const shown = Object.fromEntries(fields.map((field) => [field, versions[field] ?? ""]));
      return operation.perform(await realmBySlug(realm.slug), SYSTEM, input, ifUnchanged(operation, input, shown));
    };
  }

  test("merges with an edit of another field, and names a conflict on the same one", async () => {
    const { id } = await realm.change("POST /groups", { name: newSlug(), roles: ["Clerk", "Viewer"] });
    const save = await open("updateGroup", `/groups/${id}`, { id });
    await realm.change(`PATCH /groups/${id}`, { roles: ["Clerk"] });
    expect(await save({ description: "Mine" })).toMatchObject({ description: "Mine", roles: ["Clerk"] });
    await expect(save({ name: "Not saved", roles: ["Viewer"] })).rejects.toMatchObject({
      code: "edit_conflict",
      details: { fields: [{ field: "roles", message: "It is now “Clerk”." }] },
    });
    expect((await save({ roles: ["Clerk"] })).name).not.toBe("Not saved");
  });

  test("keeps the other parts of a setting as they are now", async () => {
    const save = await open("updateSettings", "/settings");
    const [name, limit] = Object.entries((await realm.change("GET /settings")).rateLimits).find(([, { max }]) => max);
    await realm.set({ rateLimits: { [name]: { ...limit, windowMinutes: 17 } } });
    const saved = await save({ rateLimits: { [name]: { max: limit.max + 1 } } }, [`rateLimits.${name}.max`]);
    expect(saved.rateLimits[name]).toEqual({ max: limit.max + 1, windowMinutes: 17 });
  });

  test("that is sent again under the same submission id is done once, unless it was refused", async () => {
    const target = await realmBySlug(realm.slug);
    const mint = (app) => OPERATIONS.mintInviteCodes.perform(target, SYSTEM, { app }, { submission: "one" });
    await expect(mint("missing")).rejects.toHaveProperty("code");
    const outcomes = await Promise.allSettled([mint("billing"), mint("billing")]);
    expect(outcomes.map(({ reason }) => reason?.code).sort()).toEqual(["already_done", undefined]);
    expect((await realm.change("GET /invite-codes")).items).toHaveLength(1);
  });
});
