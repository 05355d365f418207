import { beforeAll, beforeEach, describe, expect, test } from "vitest";
import { Browser, formOn, http } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { inboxOf, linkIn, newestTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { createNativeRealm } from "@/lib/testing/native-app";
import { createTestRealm, newAddress } from "@/lib/testing/realm";

useDeployment();

let realm, resetSettings, call, ask, redeem;
beforeAll(async () => {
  ({ realm, resetSettings, call, ask, redeem } = await createNativeRealm());
});
beforeEach(() => resetSettings());

describe("invite codes", () => {
  beforeEach(() => realm.set({ selfRegistration: { enabled: true, posture: "InviteCode" } }));
  const mint = async (more = {}) => (await realm.change("POST /invite-codes", { app: "billing", ...more })).codes[0];

  async function getsCode(InviteCode, email = newAddress()) {
    await ask("otp/request", email, { InviteCode });
    return (await inboxOf(email)).length > 0;
  }

  test("one lets in one person, also when two have begun with it", async () => {
    const [code, emails] = [await mint(), [newAddress(), newAddress()]];
    for (const email of emails) expect(await getsCode(code.toUpperCase(), email)).toBe(true);
    expect((await Promise.all(emails.map((email) => redeem(email)))).map(({ status }) => status).sort()).toEqual([
      200, 400,
    ]);
    expect([await getsCode(code), (await realm.dump()).includes(code)]).toEqual([false, false]);
    expect((await realm.change("GET /invite-codes?state=used")).items).toMatchObject([
      { hint: code.slice(0, 4), app: "billing" },
    ]);
  });

  test("one is good for its app, its address and its time, until it is revoked", async () => {
    await realm.change("POST /apps", { slug: "elsewhere" });
    const email = newAddress();
    const [foreign, bound, revoked, brief] = [
      await mint({ app: "elsewhere" }),
      await mint({ boundEmail: email.toUpperCase() }),
      await mint(),
      await mint({ expiresInDays: 1 }),
    ];
    await realm.change(
      `DELETE /invite-codes/${(await realm.change(`GET /invite-codes?q=${revoked.slice(0, 4)}`)).items[0].id}`,
    );
    await realm.age("invite_codes", "expires_at", "25 hours");
    expect(await Promise.all([foreign, bound, revoked, brief, "made-up"].map((code) => getsCode(code)))).toEqual(
      Array(5).fill(false),
    );
    expect(await getsCode(bound, email)).toBe(true);
  });

  test("the web form takes one too, from its link", async () => {
    const { codes, registerUrl } = await realm.change("POST /invite-codes", { app: "billing" });
    const [browser, invited, uninvited] = [new Browser(), newAddress(), newAddress()];
    const page = await browser.open(registerUrl + codes[0]);
    expect(formOn(page).fields.inviteCode).toBe(codes[0]);
    await browser.submit(page, { email: uninvited, password: PASSWORD, inviteCode: "" });
    await browser.submit(page, { email: invited, password: PASSWORD });
    expect([
      await inboxOf(uninvited),
      (await browser.submit(await browser.open(linkIn(await newestTo(invited))))).url.pathname,
    ]).toEqual([[], "/account"]);
  });

  test("one gives its own app's groups, never the realm's, wherever it is typed", async () => {
    await realm.set({ selfRegistration: { defaultGroups: ["Administrators"] } });
    await realm.change("POST /apps", { slug: "modest", settings: { selfRegistration: { defaultGroups: ["Sales"] } } });
    const [inviteCode, email, native] = [await mint({ app: "modest" }), newAddress(), newAddress()];
    await call("/api/account/native/otp/request", { email: native, inviteCode });
    await call("/api/account/register", { email, inviteCode, password: PASSWORD });
    await call("/api/account/register/verify-email", {
      token: new URL(linkIn(await newestTo(email))).searchParams.get("token"),
    });
    expect([
      await inboxOf(native),
      (await realm.change(`GET /users/${await realm.idOf("users", email)}`)).groups,
    ]).toEqual([[], ["Sales", "Staff"]]);
  });

  test("a backend mints them for its own app alone", async () => {
    const other = await realm.change("POST /apps", { slug: "another" });
    await realm.change("POST /scopes", { name: "invite:write", app: "billing" });
    await realm.patch("clients", "worker", { scopes: ["invite:write", "billing", "shipping"] });
    const mintWith = async (scope, appId, { issuer } = realm) => {
      const { access_token } = await (await realm.app("worker")).machineToken({ scope });
      return new Browser().json(
        `${issuer}/api/app/${appId}/invite-codes`,
        { Count: 3, BoundEmail: null, ExpiresInDays: 7 },
        { authorization: `Bearer ${access_token}` },
      );
    };
    const id = await realm.idOf("apps", "billing");
    const { codes } = (await mintWith("invite:write", id)).body;
    expect([codes.length, await getsCode(codes[2])]).toEqual([3, true]);

    const refused = [
      mintWith("invite:write", other.id),
      mintWith("billing", id),
      mintWith("invite:write shipping", id),
      mintWith("invite:write", "billing", await createTestRealm()),
    ];
    expect((await Promise.all(refused)).map(({ status }) => status)).toEqual([403, 403, 403, 401]);
    expect((await http(`${realm.issuer}/api/app/${id}/invite-codes`, { method: "POST" })).status).toBe(401);
  });
});
