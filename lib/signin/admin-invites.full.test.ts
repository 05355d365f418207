import { expect, test } from "vitest";
import { applyManifest } from "@/lib/manifest/apply";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { realmBySlug } from "@/lib/realms/resolve";
import { Browser, formOn } from "@/lib/testing/browser";
import { sharedEnv, useDeployment } from "@/lib/testing/deployment";
import { PASSWORD } from "@/lib/testing/manifest";
import { runGjallar } from "@/lib/testing/processes.js";
import { createTestRealm, newSlug } from "@/lib/testing/realm";
import { issueAdminInvite } from "./admin-invites";

useDeployment();

const NEW_PASSWORD = "a different long passphrase";
const emptyRealm = (more = {}) => applyManifest(SYSTEM, { realm: { slug: newSlug(), ...more } });
const isDead = async (link) => (await new Browser().open(link)).text.includes("This link no longer works");

async function recover(slug, email) {
  const { code, stdout } = await runGjallar(
    ["recover", "bootstrap-admin", "--email", email, "--realm", slug],
    sharedEnv,
  );
  expect(code).toBe(0);
  return /http\S+/.exec(stdout)[0];
}

async function accept(link, values) {
  const browser = new Browser();
  return browser.submit(await browser.open(link), values);
}

test("opening the link or failing the form spends nothing; accepting does", async () => {
  const { inviteUrl } = await emptyRealm();
  const refused = await accept(inviteUrl, { email: "owner@example.test", userName: "owner", password: "password1" });
  expect(refused.text).toContain("This password is too common");
  expect(formOn(refused).fields).toMatchObject({ email: "owner@example.test", userName: "owner" });
  expect((await accept(inviteUrl, { email: "no address", password: PASSWORD })).text).toContain(
    "Enter an email address.",
  );

  const page = await accept(inviteUrl, { email: "owner@example.test", password: PASSWORD });
  expect([page.url.pathname, page.status]).toEqual(["/admin", 200]);
  expect(await isDead(inviteUrl)).toBe(true);
});

test("of several open links used at once, one makes an admin", async () => {
  const { inviteUrl, slug } = await emptyRealm();
  const second = await transact(await realmBySlug(slug), SYSTEM, (work) => issueAdminInvite(work));
  const forms = await Promise.all([inviteUrl, inviteUrl, second, second].map((link) => new Browser().open(link)));
  const pages = await Promise.all(
    forms.map((form, index) => new Browser().submit(form, { email: `a${index}@example.test`, password: PASSWORD })),
  );
  expect(pages.map(({ status }) => status).sort()).toEqual([200, 400, 400, 400]);
});

test("an invited admin gets the name and address of the invitation, whatever the form says", async () => {
  const { inviteUrl, issuer } = await emptyRealm({ initialAdmin: { userName: "owner", email: "owner@example.test" } });
  await accept(inviteUrl, { userName: "other", email: "other@example.test", password: PASSWORD });
  expect((await new Browser().signIn(issuer, "owner")).text).toContain("owner@example.test");
});

test("recovery restores a locked-out admin, promotes nobody else, and ends their old sessions", async () => {
  const realm = await createTestRealm();
  const old = new Browser();
  await old.signIn(realm.issuer, "admin");
  await realm.query(
    "update users set is_active = false where user_name = 'admin'; update groups set bound_to = '{}'; delete from group_roles",
  );

  const [replaced, link] = [
    await recover(realm.slug, "ADMIN@example.test"),
    await recover(realm.slug, "admin@example.test"),
  ];
  expect(await isDead(replaced)).toBe(true);
  expect((await accept(link, { password: NEW_PASSWORD })).url.pathname).toBe("/admin");
  expect((await new Browser().signIn(realm.issuer, "admin", NEW_PASSWORD)).url.pathname).toBe("/admin");
  expect((await old.open(`${realm.issuer}/admin`)).url.pathname).toBe("/login");
  expect(
    (await realm.query("select name from groups where name like 'Admin%' order by 1")).map(({ name }) => name),
  ).toEqual(["Administrators", expect.stringContaining("(recovered")]);
  // The operator is still in the group that lost its power.
  expect((await realm.admin("GET /users")).status).toBe(403);
  expect(await realm.query("select from audit_events where action = 'admin_invite.accepted'")).toHaveLength(1);
});

test("a new admin joins the existing Administrators, but not through an account that took the address meanwhile", async () => {
  const realm = await createTestRealm();
  const [good, squatted] = [
    await recover(realm.slug, "second@example.test"),
    await recover(realm.slug, "third@example.test"),
  ];
  await realm.change("POST /users", { email: "third@example.test" });
  await accept(good, { password: PASSWORD });
  expect((await accept(squatted, { password: PASSWORD })).text).toContain("Another account already uses this.");
  const { items } = await realm.change(`GET /groups/${await realm.idOf("groups", "Administrators")}/members`);
  expect(items.map(({ name }) => name)).toEqual(["admin", "operator", "second@example.test"]);
});

test("an initial admin is also invited, once, to an existing realm that has none", async () => {
  const { slug } = await emptyRealm();
  const again = () => applyManifest(SYSTEM, { realm: { slug, initialAdmin: { email: "late@example.test" } } });
  expect([(await again()).inviteUrl, (await again()).inviteUrl]).toEqual([
    expect.stringContaining("/bootstrap"),
    undefined,
  ]);
});

test("a link lasts seven days, and guessing links is throttled", async () => {
  const realm = await createTestRealm({ settings: { rateLimits: { bootstrap: { max: 2, windowMinutes: 15 } } } });
  const link = await recover(realm.slug, "new@example.test");
  await realm.age("admin_invites", "expires_at", "6 days 23 hours");
  const form = await new Browser().open(link);
  await realm.age("admin_invites", "expires_at", "2 hours");
  const statuses = [];
  for (let round = 0; round < 3; round++)
    statuses.push((await new Browser().submit(form, { password: PASSWORD })).status);
  expect(statuses).toEqual([400, 400, 429]);
});

test("recovery names an unknown realm or a bad address", async () => {
  const run = (...args) => runGjallar(["recover", "bootstrap-admin", ...args], sharedEnv);
  expect(await run("--email", "a@example.test", "--realm", "missing")).toMatchObject({
    code: 1,
    stderr: 'There is no realm "missing".\n',
  });
  expect(await run("--email", "nonsense")).toMatchObject({ code: 1, stderr: "email: Enter an email address.\n" });
});
