import { beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { createAccountRealm } from "@/lib/testing/account";
import { Browser, formOn } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { signedInUser, userWithPasskey } from "@/lib/testing/factors";
import { inboxOf, linkIn, newestTo, subjectsTo } from "@/lib/testing/mail";
import { PASSWORD } from "@/lib/testing/manifest";
import { createTestRealm, newSlug } from "@/lib/testing/realm";

useDeployment();

let realm, read;
beforeAll(async () => {
  ({ realm, read } = await createAccountRealm());
});

describe("the profile", () => {
  test("takes names and nothing else, keeps what was typed when it refuses, and moves the user between groups", async () => {
    const [user, lastName] = [await signedInUser(realm), newSlug()];
    await realm.set({ profile: { allowUserNameChange: true } });
    await realm.change("POST /groups", { name: "Namesakes", script: `(p) => p.LastName === "${lastName}"` });
    const refused = await user.browser.send(await user.account(), "profile", { userName: "USER1", lastName });
    expect([
      refused.text.includes("Another account already uses this"),
      formOn(refused, "profile").fields.lastName,
    ]).toEqual([true, lastName]);
    expect((await user.browser.send(refused, "profile", { userName: "ceo@example.test" })).text).toContain(
      "only if it is your own",
    );

    await user.browser.send(refused, "profile", {
      userName: user.userName,
      department: "Board",
      isActive: "false",
      email: "x@example.test",
    });
    expect(await read(user)).toMatchObject({ lastName, department: null, email: user.email, groups: ["Namesakes"] });
  });

  test("changes only what was edited, though an admin has changed the rest since it was shown", async () => {
    const user = await signedInUser(realm, { lastName: "Old" });
    const page = await user.account();
    await realm.change(`PATCH /users/${user.id}`, { lastName: "Married", userName: `${user.userName}-new` });
    await user.browser.send(page, "profile", { firstName: "Eva" });
    expect(await read(user)).toMatchObject({ firstName: "Eva", lastName: "Married", userName: `${user.userName}-new` });
  });

  test("takes a waiting name back when the old one is saved, from the same page or a newer one", async () => {
    await realm.set({ profile: { requireApproval: true } });
    onTestFinished(() => realm.set({ profile: { requireApproval: false } }));
    const user = await signedInUser(realm, { firstName: "Ann", lastName: "Lee" });
    const waiting = async () => (await realm.change("GET /profile-changes")).items.flatMap(({ changes }) => changes);
    const first = await user.account();
    const second = await user.browser.send(first, "profile", { firstName: "Wrong", lastName: "Right" });
    await user.browser.send(second, "profile", { firstName: "Ann" });
    expect(await waiting()).toEqual([{ field: "lastName", from: "Lee", to: "Right" }]);
    expect((await user.browser.send(first, "profile")).text).toContain("Your change is withdrawn");
    expect(await waiting()).toEqual([]);
  });

  test("waits for an admin where the realm wants that, who decides on exactly what they saw", async () => {
    const strict = await createTestRealm({ settings: { profile: { requireApproval: true } } });
    const user = await signedInUser(strict);
    const edit = async (values) => {
      expect((await user.browser.send(await user.account(), "profile", values)).text).toContain("Waiting for approval");
      return (await strict.change("GET /profile-changes")).items[0];
    };
    const seen = await edit({ firstName: "Harmless" });
    const later = await edit({ lastName: "Later" });
    expect(later.changes).toEqual(
      expect.arrayContaining([
        { field: "firstName", from: null, to: "Harmless" },
        { field: "lastName", from: null, to: "Later" },
      ]),
    );
    expect([
      (await strict.admin(`POST /profile-changes/${seen.id}/approve`)).status,
      (await read(user, strict)).firstName,
    ]).toEqual([404, null]);

    await strict.change(`POST /profile-changes/${later.id}/approve`);
    await strict.change(`POST /profile-changes/${(await edit({ firstName: "Refused" })).id}/reject`);
    await edit({ firstName: "Withdrawn" });
    await user.browser.send(await user.account(), "profile/withdraw");
    expect([(await read(user, strict)).displayName, (await strict.change("GET /profile-changes")).items]).toEqual([
      "Harmless Later",
      [],
    ]);
    expect(await subjectsTo(user.email)).toEqual([
      "Your profile change was approved",
      "Your profile change was rejected",
    ]);

    const email = `${newSlug()}@example.test`;
    await user.browser.json(`${strict.issuer}/api/account/email/change`, { email });
    await user.browser.submit(await user.browser.open(linkIn(await newestTo(email))));
    expect((await read(user, strict)).email).toBe(user.email);
    await strict.change(`POST /profile-changes/${(await strict.change("GET /profile-changes")).items[0].id}/approve`);
    expect(await read(user, strict)).toMatchObject({ email, emailVerified: true });
  });
});

describe("the email address", () => {
  test("changes when the new one is proven, frees the old one, and tells it", async () => {
    const [old, email] = [`${newSlug()}@example.test`, `${newSlug()}@example.test`];
    const user = await signedInUser(realm, { userName: old, email: old });
    await user.browser.submit(await user.browser.open(`${realm.issuer}/account/email`), { email });
    expect((await read(user)).email).toBe(old);

    await new Browser().submit(await new Browser().open(linkIn(await newestTo(email))));
    expect(await read(user)).toMatchObject({ email, userName: email, emailVerified: true });
    expect(await subjectsTo(old)).toEqual(["Your email address was changed"]);
  });

  test.each([
    ["the old one", async (user) => user.email],
    ["one that is taken", async () => (await realm.newUser()).email],
  ])("ends the link to a mistyped one when it is corrected to %s", async (_, corrected) => {
    const [user, mistyped] = [await signedInUser(realm), `${newSlug()}@example.test`];
    const page = await user.browser.open(`${realm.issuer}/account/email`);
    for (const email of [mistyped, await corrected(user)]) await user.browser.submit(page, { email });
    expect((await new Browser().open(linkIn(await newestTo(mistyped)))).text).toContain("no longer works");
  });

  test("is not changed with the password alone by someone who has a passkey", async () => {
    const browser = new Browser();
    await browser.signIn(realm.issuer, (await userWithPasskey(realm)).userName);
    expect(
      (await browser.json(`${realm.issuer}/api/account/email/change`, { email: "new@example.test" })).body.code,
    ).toBe("recent_proof_required");
  });

  test("stays when the owner signs out everywhere before a thief's link is used", async () => {
    const [user, email] = [await signedInUser(realm), `${newSlug()}@example.test`];
    await user.browser.json(`${realm.issuer}/api/account/email/change`, { email });
    const page = await new Browser().open(linkIn(await newestTo(email)));
    await user.browser.send(await user.account(), "session/revoke-all");
    expect([(await new Browser().submit(page)).status, (await read(user)).email]).toEqual([400, user.email]);
  });

  test("stays within the domains of the app that the user signed up to", async () => {
    await realm.change("POST /apps", {
      slug: "staff",
      settings: {
        selfRegistration: { enabled: true, requireEmailVerification: false, allowedEmailDomains: ["example.test"] },
      },
    });
    const [email, browser] = [`${newSlug()}@example.test`, new Browser()];
    await browser.json(`${realm.issuer}/api/account/register`, { email, password: PASSWORD, app: "staff" });
    await browser.signIn(realm.issuer, email);
    expect(
      (await browser.json(`${realm.issuer}/api/account/email/change`, { email: "me@other.test" })).body.detail,
    ).toContain("not accepted here");
  });

  test("that is taken gets the same answer and no link, and one that is taken meanwhile is refused", async () => {
    const [user, other, email] = [await signedInUser(realm), await realm.newUser(), `${newSlug()}@example.test`];
    const change = async (to) =>
      (await user.browser.json(`${realm.issuer}/api/account/email/change`, { email: to })).body;
    expect([await change(other.email), await inboxOf(other.email)]).toEqual([await change(email), []]);
    const page = await user.browser.open(linkIn(await newestTo(email)));
    await realm.newUser({ email });
    expect([(await user.browser.submit(page)).status, (await read(user)).email]).toEqual([409, user.email]);
  });
});
