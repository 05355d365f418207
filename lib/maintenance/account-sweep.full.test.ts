import { sql } from "drizzle-orm";
import { expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { runtime } from "@/lib/platform/runtime";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { addPasskey, secretOn, signedInUser, signInWithPasskey, userWithPasskey } from "@/lib/testing/factors";
import { inboxOf, linkIn, newestTo, subjectsTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug, sessionClient } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";
import { sweepAccounts } from "./account-sweep";

useDeployment();

const exists = async (realm, { id }) => (await realm.query(`select from users where id = '${id}'`)).length === 1;

async function sweepAfter(realm, column, days) {
  await realm.age("users", column, `${days} days`);
  await sweepAccounts.run({ slug: realm.slug });
}

const askToLeave = async ({ issuer }, { browser }) => browser.submit(await browser.open(`${issuer}/account/delete`));

test("a user who asks to leave is reminded once, and erased when the grace period is over, unless they stay", async () => {
  const realm = await createTestRealm();
  const [leaver, stayer] = [await signedInUser(realm), await signedInUser(realm)];
  for (const user of [leaver, stayer])
    expect((await askToLeave(realm, user)).text).toContain("Your account will be erased on");
  expect((await realm.change("GET /users?leaving=true")).items).toHaveLength(2);

  await sweepAfter(realm, "deletion_due_at", 27);
  expect(await subjectsTo(leaver.email)).toEqual(["Your account at Acme will be deleted"]);
  for (const days of [1, 1]) await sweepAfter(realm, "deletion_due_at", days);
  expect((await subjectsTo(leaver.email)).slice(1)).toEqual(["Your account at Acme is about to be deleted"]);

  const browser = new Browser();
  await browser.send(await browser.signIn(realm.issuer, stayer.userName), "deletion/cancel");
  await sweepAfter(realm, "deletion_due_at", 1);
  expect([await exists(realm, leaver), await exists(realm, stayer), (await leaver.account()).url.pathname]).toEqual([
    false,
    true,
    "/login",
  ]);
});

test("the last admin can neither ask to leave nor be erased for having asked earlier", async () => {
  const realm = await createTestRealm();
  const admin = { id: await realm.idOf("users", "admin"), browser: new Browser() };
  await admin.browser.signIn(realm.issuer, "admin");
  expect((await askToLeave(realm, admin)).text).toContain("You are the only admin");

  const members = `/groups/${await realm.idOf("groups", "Administrators")}/members`;
  const deputy = await realm.newUser();
  await realm.change(`POST ${members}`, { principalId: deputy.id });
  await askToLeave(realm, admin);
  await realm.change(`DELETE ${members}/${deputy.id}`);
  await sweepAfter(realm, "deletion_due_at", 31);
  expect(await exists(realm, admin)).toBe(true);
});

test("the recycle bin gives a user back whole, unless their name has gone to someone else", async () => {
  const realm = await createTestRealm();
  const user = await userWithPasskey(realm);
  await realm.change(`POST /groups/${await realm.idOf("groups", "Sales")}/members`, { principalId: user.id });
  await realm.change("POST /groups", { name: "Everyone", script: "(p) => p.IsActive" });
  expect((await realm.admin(`POST /users/${user.id}/erase`)).body.code).toBe("protected");
  await realm.change(`DELETE /users/${user.id}`);
  expect([
    (await realm.change("GET /users?deleted=true")).items.map(({ id }) => id),
    await realm.membersOf("Sales"),
  ]).toEqual([[user.id], ["user1"]]);

  const namesake = await realm.newUser({ userName: user.email, email: "namesake@example.test" });
  expect((await realm.admin(`POST /users/${user.id}/restore`)).body.errors).toMatchObject([{ field: "email" }]);
  await realm.change(`DELETE /users/${namesake.id}`);
  await realm.change(`POST /users/${user.id}/restore`);

  expect((await realm.change(`GET /users/${user.id}`)).groups).toEqual(["Everyone", "Sales", "Staff"]);
  const landings = [
    await user.account(),
    await new Browser().signIn(realm.issuer, user.userName),
    await signInWithPasskey(realm.issuer, user.passkey),
  ];
  expect(landings.map(({ url }) => url.pathname)).toEqual(["/login", "/account", "/account"]);
});

test("a user manager can neither restore nor erase a former admin", async () => {
  const realm = await createTestRealm();
  const { id } = await realm.newUser();
  await realm.change(`POST /groups/${await realm.idOf("groups", "Administrators")}/members`, { principalId: id });
  await realm.change(`DELETE /users/${id}`);
  await realm.change("POST /roles", { name: "Eraser", app: "gjallar", permissions: ["gdpr:admin"] });
  await realm.change("POST /groups", {
    name: "Helpdesk",
    boundTo: ["*"],
    roles: ["User Manager", "Eraser"],
    members: { users: ["user2"] },
  });
  const api = await sessionClient(realm.issuer, "user2");
  expect([
    (await api(`POST /users/${id}/restore`)).body.code,
    (await api(`POST /users/${id}/erase`)).body.code,
  ]).toEqual(["escalation", "escalation"]);
});

test("the bin empties itself after the retention, if auto-purge is on", async () => {
  const realm = await createTestRealm({ settings: { accountDeletion: { retentionDays: 7 } } });
  const user = await realm.newUser();
  await realm.change(`DELETE /users/${user.id}`);
  const keptAfter = async (days, autoPurge) => {
    await realm.set({ accountDeletion: { autoPurge } });
    await sweepAfter(realm, "deleted_at", days);
    return exists(realm, user);
  };
  expect([await keptAfter(6, true), await keptAfter(2, false), await keptAfter(0, true)]).toEqual([true, true, false]);
  expect(await realm.events("user.erased")).toMatchObject([{ userId: user.id, metadata: { reason: "retention" } }]);
});

test("after erasure no table holds the person's names, addresses, device or IP, and the name and address are free", async () => {
  const realm = await createTestRealm({ settings: { selfRegistration: { enabled: true, posture: "InviteCode" } } });
  const mark = newSlug();
  const person = {
    userName: `${mark}-name`,
    email: `${mark}@example.test`,
    firstName: `${mark}-first`,
    lastName: `${mark}-last`,
  };
  const browser = new Browser({ "user-agent": `${mark}-device` }, "127.0.0.77");
  const post = (path, body) => browser.json(`${realm.issuer}/api/account/${path}`, body);

  // Everything that leaves a trace: signing up, mistakes, tokens, factors, and requests that are still open.
  const { codes } = await realm.change("POST /invite-codes", { app: "billing", boundEmail: person.email, count: 2 });
  await browser.signIn(realm.issuer, `${mark}-mistyped`);
  await new Browser({}, "127.0.0.78").json(`${realm.issuer}/api/account/register`, {
    ...person,
    password: PASSWORD,
    inviteCode: codes[0],
  });
  await browser.submit(await browser.open(linkIn(await newestTo(person.email))), { password: PASSWORD });
  const id = await realm.idOf("users", person.userName);
  await browser.signIn(realm.issuer, person.userName, "a wrong password");
  await (await realm.app("opaque")).signIn({}, { browser });
  await addPasskey(browser, realm.issuer);
  await browser.send(await browser.open(`${realm.issuer}/account`), "passkey/rename", { name: `${mark}'s phone` });
  const setup = await browser.open(`${realm.issuer}/setup/authenticator?stepUp=1`);
  await browser.submit(setup, { totp_code: totpCode(secretOn(setup)) });
  await realm.set({ profile: { requireApproval: true } });
  await post("profile", { ...person, firstName: `${mark}-wanted` });
  await post("email/change", { email: `${mark}-new@example.test` });
  await browser.submit(await browser.open(`${realm.issuer}/recovery`));
  for (const path of ["email-otp/request", "magic-link/request"]) await post(path, person);
  await applyManifest(SYSTEM, {
    realm: { slug: realm.slug, displayName: "Renamed", initialAdmin: { email: person.email } },
  });
  await askToLeave(realm, { browser });

  const traces = new RegExp(`${mark}|127\\.0\\.0\\.7[78]`, "i");
  const tablesWithTraces = async () => {
    await inboxOf(person.email);
    const master = await runtime().master.execute(
      sql`select t::text from realms t union all select t::text from graphile_worker._private_jobs t`,
    );
    return Object.entries({ ...JSON.parse(await realm.dump()), master }).flatMap(([table, rows]) =>
      traces.test(JSON.stringify(rows)) ? table : [],
    );
  };
  expect(await tablesWithTraces()).toEqual([
    "audit_events",
    "invite_codes",
    "known_traits",
    "mail_codes",
    "mails",
    "passkeys",
    "profile_changes",
    "recovery_requests",
    "risk_decisions",
    "sessions",
    "user_links",
    "users",
    "master",
  ]);

  await sweepAfter(realm, "deletion_due_at", 30);
  expect(await tablesWithTraces()).toEqual([]);
  expect((await realm.events("session.created")).filter(({ userId }) => userId === id).length).toBeGreaterThan(0);
  expect([
    (await realm.admin("POST /users", { ...person, id })).status,
    (await realm.admin("POST /users", person)).status,
  ]).toEqual([409, 201]);
});
