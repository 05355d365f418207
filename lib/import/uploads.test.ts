import { gzipSync } from "node:zlib";
import { beforeAll, expect, test } from "vitest";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakRealm } from "@/lib/testing/exports";
import { landingOf, runUpload, uploadTo } from "@/lib/testing/import";
import { inboxOf } from "@/lib/testing/mail";
import { PASSWORD, SECRET } from "@/lib/testing/manifest";
import { createTestRealm, newAddress, sessionClient } from "@/lib/testing/realm";

useDeployment();
let realm;
beforeAll(async () => {
  realm = await createTestRealm();
});

const upload = (source, text) => uploadTo(realm, source, text);
const run = (id, input) => runUpload(realm, id, input);

test("an upload is kept encrypted, previewed, imported and then erased", async () => {
  const id = await upload("keycloak", JSON.stringify(keycloakRealm()));
  const preview = await run(id, { dryRun: true });
  expect(preview).toMatchObject({ state: "previewed", progress: 2, total: 2, files: ["export"] });
  expect(await realm.dump()).not.toMatch(new RegExp(`${SECRET}|${btoa('{"realm":"sh')}`));
  expect(await landingOf(realm, "boss")).toBe("/login");

  expect(await run(id, { dryRun: false })).toMatchObject({ state: "done", files: [], report: preview.report });
  expect(await landingOf(realm, "boss")).toBe("/account");
  expect((await realm.admin(`POST /imports/${id}/run`, { dryRun: false })).body.detail).toContain("has no files");
  expect((await realm.events("import.completed"))[0].actor).toMatchObject({ type: "service_account" });
});

test("a file that cannot be read says why, and other options can be tried on it", async () => {
  const id = await upload("csv", "Email\nfine@example.test\nbad");
  expect(await run(id, { dryRun: true })).toMatchObject({
    state: "failed",
    error: expect.stringContaining("Row 3: Email"),
  });
  expect((await run(id, { dryRun: true, options: { skipInvalid: true } })).state).toBe("previewed");
  expect((await run(id, { dryRun: false })).report.counts).toMatchObject([{ kind: "users", created: 1, skipped: 1 }]);
});

test.each([
  ["csv", "keycloak", "[Staff]\nE-Mail;Vorname\nform@example.test;Ida"],
  ["csv", undefined, gzipSync(Buffer.from("Email;Name\nform@example.test;Zoë", "latin1"))],
  ["keycloak", undefined, '{"id":"x","users":[{"username":"form","email":"form@example.test"}]}'],
  ["auth0", "csv", '[{"email":"form@example.test","user_id":"auth0|form"}]'],
])("a file is recognised as %s, although it was sent as %s", async (source, given, contents) => {
  expect(await run(await upload(given, contents), { dryRun: true })).toMatchObject({
    source,
    report: { users: [{ outcome: "created" }] },
  });
});

test("imported users without a password are invited together, and only once", async () => {
  const own = await createTestRealm();
  const [bare, other, hasOne, blocked] = Array.from({ length: 4 }, () => newAddress());
  const rows = [
    `,${bare},,yes`,
    `,${other},,yes`,
    `,${hasOne},${PASSWORD},yes`,
    `,${blocked},,no`,
    "unreachable,,,yes",
  ];
  const id = await uploadTo(own, "csv", ["Login,Email,Password,Active", ...rows].join("\n"));
  expect((await runUpload(own, id, { dryRun: true })).report.withoutPassword).toBe(3);
  await runUpload(own, id, { dryRun: false });
  expect(await own.change("GET /import-invitations")).toEqual({ total: 3, withoutAddress: 1, uninvited: 2 });
  expect(await own.change("POST /import-invitations", { source: "auth0" })).toEqual({ invited: 0, remaining: 0 });

  const replies = await Promise.all([1, 2].map(() => own.change("POST /import-invitations", { source: "csv" })));
  expect(replies.map(({ invited }) => invited).sort()).toEqual([0, 2]);
  const inboxes = await Promise.all([bare, other, hasOne, blocked].map(inboxOf));
  expect(inboxes.map(({ length }) => length)).toEqual([1, 1, 0, 0]);
  expect(await own.events("user.invited")).toHaveLength(2);
});

test("one that died with its node shows as failed, and holds up no other", async () => {
  const id = await upload("csv", "Email\nlater@example.test");
  await realm.query(`update imports set state = 'running' where id = '${id}'`);
  expect((await realm.admin(`POST /imports/${id}/run`, { dryRun: false })).status).toBe(409);
  await realm.age("imports", "updated_at", "3 minutes");
  expect((await realm.change(`GET /imports/${id}`)).error).toContain("interrupted");
  expect((await run(id, { dryRun: false })).state).toBe("done");
});

test("parts come in order, within their size", async () => {
  const id = await upload("csv", "Email");
  const send = async (part, data) =>
    (await realm.admin(`POST /imports/${id}/parts`, { file: "export", part, data })).body.detail;
  expect(await send(2, "")).toContain("part: Send the parts in order.");
  expect(await send(1, Buffer.alloc(600_000).toString("base64"))).toContain("data:");
});

test("it takes a realm admin, and an import is unknown to other realms", async () => {
  const [id, user] = [await upload("csv", "Email"), await realm.newUser()];
  await realm.change("POST /roles", {
    name: "Nearly",
    app: "gjallar",
    permissions: ["user:write", "realm-settings:write"],
  });
  const group = await realm.change("POST /groups", { name: "Nearly", boundTo: ["gjallar"], roles: ["Nearly"] });
  await realm.change(`POST /groups/${group.id}/members`, { principalId: user.id });
  const nearly = await sessionClient(realm.issuer, user.userName);
  const replies = await Promise.all([
    nearly("GET /imports"),
    nearly(`GET /imports/${id}`),
    nearly("POST /imports", { source: "csv" }),
    nearly(`POST /imports/${id}/parts`, { file: "export", part: 0, data: "" }),
    nearly(`POST /imports/${id}/run`, { dryRun: false }),
    nearly(`DELETE /imports/${id}`),
    nearly("GET /import-invitations"),
    nearly("POST /import-invitations", {}),
  ]);
  expect(replies.map(({ status }) => status)).toEqual(Array(8).fill(403));
  expect((await (await createTestRealm()).admin(`GET /imports/${id}`)).status).toBe(404);
});
