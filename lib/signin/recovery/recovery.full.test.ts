import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { eventsOf, sessionCount, userWithAuthenticator, userWithPasskey } from "@/lib/testing/factors";
import { linkIn, mailTo, subjectsTo } from "@/lib/testing/mail";
import { createTestRealm, sessionClient } from "@/lib/testing/realm";

useDeployment();

let approving, waiting;
beforeAll(async () => {
  approving = await createTestRealm();
  waiting = await createTestRealm({ settings: { signIn: { recovery: "time_lock", recoveryWaitHours: 48 } } });
});

async function ask(realm, user, browser = new Browser()) {
  const page = await browser.submit(
    await browser.follow(await browser.signIn(realm.issuer, user.userName), "Recover your account"),
  );
  const request = (await realm.change(`GET /recovery-requests?q=${user.userName}`)).items.find(({ reference }) =>
    page.text.includes(reference),
  );
  /** Signs in again and tries to use the request, whatever the page offers. */
  const use = async (inBrowser = browser) =>
    (await inBrowser.sendTo(await inBrowser.signIn(realm.issuer, user.userName), "recovery/use")).url.pathname;
  return { ...request, use };
}

test("an approved request lets in the browser that asked, once, and leaves no factor or session behind", async () => {
  const user = await userWithAuthenticator(approving);
  const [own, thiefs] = [await ask(approving, user), await ask(approving, user)];
  expect(await own.use()).toBe("/recovery");
  expect((await user.account()).text).toContain("Someone has asked to sign in without your second factor");
  expect((await mailTo("admin@example.test", new RegExp(user.userName))).text).toContain("/admin/approvals/recovery");

  await approving.change(`POST /recovery-requests/${own.id}/approve`);
  expect([await thiefs.use(), await own.use(new Browser()), await own.use()]).toEqual([
    "/recovery",
    "/recovery",
    "/account",
  ]);

  expect(await approving.change(`GET /users/${user.id}/factors`)).toMatchObject({
    hasAuthenticator: false,
    recoveryCodes: 0,
  });
  expect([
    await sessionCount(approving, user),
    (await approving.change(`GET /recovery-requests?q=${user.userName}`)).items,
  ]).toEqual([1, []]);
  for (const verb of ["approved", "consumed"])
    expect(await eventsOf(approving, `recovery.request.${verb}`, user)).toMatchObject([{ targetId: own.id }]);
  expect(await subjectsTo(user.email)).toEqual(
    expect.arrayContaining(["Your account recovery was approved", "Your passkeys and second factors were removed"]),
  );
});

test("someone who has lost their only passkey finishes the recovery from the account page", async () => {
  const [user, browser] = [await userWithPasskey(approving), new Browser()];
  const verify = await browser.follow(await browser.signIn(approving.issuer, user.userName), "Add a passkey");
  await browser.submit(await browser.follow(verify, "Recover your account"));
  await approving.change(
    `POST /recovery-requests/${(await approving.change(`GET /recovery-requests?q=${user.userName}`)).items[0].id}/approve`,
  );

  const account = await browser.submit(
    await browser.follow(await browser.signIn(approving.issuer, user.userName), "Finish the recovery"),
  );
  expect((await browser.follow(account, "Add a passkey")).url.pathname).toBe("/setup/passkey");
});

test("a denied request is over", async () => {
  const user = await userWithAuthenticator(approving);
  const { id, use } = await ask(approving, user);
  await approving.change(`POST /recovery-requests/${id}/deny`);
  expect([(await approving.admin(`POST /recovery-requests/${id}/approve`)).status, await use()]).toEqual([
    404,
    "/recovery",
  ]);
  expect(await eventsOf(approving, "recovery.request.denied", user)).toHaveLength(1);
});

test("a user manager cannot approve their way into an admin's account", async () => {
  const [admin, manager] = [await userWithAuthenticator(approving), await approving.newUser()];
  await approving.change(`POST /groups/${await approving.idOf("groups", "Administrators")}/members`, {
    principalId: admin.id,
  });
  await approving.change("POST /groups", {
    name: "Helpdesk",
    boundTo: ["*"],
    roles: ["User Manager"],
    members: { users: [manager.userName] },
  });
  const [{ id }, api] = [await ask(approving, admin), await sessionClient(approving.issuer, manager.userName)];
  for (const route of [`POST /recovery-requests/${id}/approve`, `DELETE /users/${admin.id}/factors`])
    expect((await api(route)).body.code).toBe("escalation");
});

test("a time lock opens when its time has come, and not after a further week", async () => {
  const user = await userWithAuthenticator(waiting);
  const { use, createdAt } = await ask(waiting, user);
  const [{ metadata }] = await eventsOf(waiting, "recovery.request.created", user);
  expect([metadata.kind, Math.round((Date.parse(metadata.unlocks_at) - Date.parse(createdAt)) / 3_600_000)]).toEqual([
    "time_lock",
    48,
  ]);

  await waiting.age("recovery_requests", "unlocks_at", "47 hours");
  expect(await use()).toBe("/recovery");
  await waiting.age("recovery_requests", "unlocks_at", "1 hour");
  await waiting.age("recovery_requests", "expires_at", "10 days");
  expect(await use()).toBe("/recovery");
  await waiting.age("recovery_requests", "expires_at", "-10 days");
  expect(await use()).toBe("/account");
});

test.each([
  [
    "the link in the warning, though not by opening it",
    async ({ email, userName }) => {
      const page = await new Browser().open(linkIn(await mailTo(email, /in 48 hours/)));
      expect((await waiting.change(`GET /recovery-requests?q=${userName}`)).items).toHaveLength(1);
      await new Browser().submit(page);
    },
  ],
  [
    "showing the second factor",
    async (user, browser = new Browser()) =>
      browser.submit(await browser.signIn(waiting.issuer, user.userName), { totp_code: await user.nextCode() }),
  ],
])("the owner stops a request by %s", async (_, stop) => {
  const user = await userWithAuthenticator(waiting);
  const { use } = await ask(waiting, user);
  await stop(user);
  await waiting.age("recovery_requests", "unlocks_at", "49 hours");
  expect([await use(), (await eventsOf(waiting, "recovery.request.cancelled", user)).length]).toEqual(["/recovery", 1]);
});

test("nobody can ask without the first step, or where the realm has turned it off", async () => {
  const realm = await createTestRealm({ settings: { signIn: { recovery: "off" } } });
  const [{ userName }, browser] = [await userWithAuthenticator(realm), new Browser()];
  expect((await browser.json(`${approving.issuer}/api/account/recovery/request`)).status).toBe(401);
  const page = await browser.signIn(realm.issuer, userName);
  expect([
    page.text.includes("Contact your administrator"),
    (await browser.sendTo(page, "recovery/request")).status,
  ]).toEqual([true, 403]);
});
