import { beforeAll, expect, test } from "vitest";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { ageSessions, signedInUser, userWithAuthenticator } from "@/lib/testing/factors";
import { bringAnswer, signInThrough, visitUpstream } from "@/lib/testing/federation";
import { linkIn, mailTo, subjectsTo } from "@/lib/testing/mail";
import { createFederatedRealm } from "@/lib/testing/oidc-providers";
import { UPSTREAM_SECRET } from "@/lib/testing/upstreams";

useDeployment();

let realm, web, upstream, newProvider, newPerson, tokensThrough;
beforeAll(async () => {
  ({ realm, web, upstream, newProvider, newPerson, tokensThrough } = await createFederatedRealm());
  return upstream.stop;
});

test("a first sign-in makes the account, and its claims fill groups before the first token", async () => {
  const provider = await newProvider({ mapping: { department: "org.unit" } });
  await realm.change("POST /groups", {
    name: "Engineers",
    script: '(p) => p.externalClaims.groups?.includes("eng") && p.Department === "R&D"',
  });
  const sub = newPerson({ given_name: "Åsa", family_name: "O'Neil", groups: ["eng"], org: { unit: "R&D" } });
  const { claims } = await tokensThrough(provider, sub);
  expect(claims).toMatchObject({
    name: "Åsa O'Neil",
    email: `${sub}@example.test`,
    email_verified: true,
    groups: ["Engineers"],
    amr: ["fed"],
  });

  Object.assign(upstream.people[sub], { groups: [], family_name: "Berg", email: "renamed@example.test" });
  expect((await tokensThrough(provider, sub)).claims).toMatchObject({
    sub: claims.sub,
    name: "Åsa Berg",
    email: claims.email,
    groups: [],
  });
  expect(
    (await realm.change(`POST /login-providers/${provider.id}/preview`, { mapping: { firstName: "org.unit" } })).person,
  ).toMatchObject({ firstName: "R&D", subject: sub });
  expect(await realm.dump()).not.toContain(UPSTREAM_SECRET);

  await realm.change(`DELETE /users/${claims.sub}`);
  await realm.change(`POST /users/${claims.sub}/erase`);
  expect(await realm.dump()).not.toContain(sub);
});

test("linking by email is opt-in, and needs a verified address on both sides", async () => {
  const [plain, linking] = [await newProvider(), await newProvider({ linksByEmail: true })];
  const [verified, unverified] = [await realm.newUser(), await realm.newUser({ emailVerified: false })];
  for (const [provider, claims] of [
    [plain, { email: verified.email }],
    [linking, { email: verified.email, email_verified: false }],
    [linking, { email: verified.email, email_verified: undefined }],
    [linking, { email: unverified.email }],
    [await newProvider({ linksByEmail: true, domains: ["corp.example"] }), { email: verified.email }],
  ]) {
    expect((await signInThrough(realm, provider.slug, newPerson(claims))).error).toBe("upstream_exists");
  }
  expect((await tokensThrough(linking, newPerson({ email: verified.email.toUpperCase() }))).claims.sub).toBe(
    verified.id,
  );
});

test("an address that is not verified is not kept, and without createsUsers there is no account", async () => {
  const sub = newPerson({ email_verified: false, preferred_username: "admin" });
  expect((await signInThrough(realm, (await newProvider({ createsUsers: false })).slug, sub)).error).toBe(
    "upstream_no_account",
  );
  const provider = await newProvider();
  const { claims } = await tokensThrough(provider, sub);
  expect([claims.email, claims.preferred_username]).toEqual([undefined, expect.stringContaining(provider.slug)]);
});

test("users link and unlink on their account page, but not another's identity nor their last way in", async () => {
  const [provider, user, other] = [await newProvider(), await signedInUser(realm), await signedInUser(realm)];
  const sub = newPerson({ email_verified: false });
  const link = async ({ browser, account }, login) =>
    bringAnswer(
      browser,
      await visitUpstream(browser, await browser.send(await account(), "identity/link", { id: provider.slug }), login),
    );
  expect((await link(user, sub)).text).toContain("The account is linked");
  expect(await subjectsTo(user.email)).toContainEqual(expect.stringContaining("login provider was linked"));
  expect((await tokensThrough(provider, sub)).claims.sub).toBe(user.id);
  expect((await link(other, sub)).url.searchParams.get("error")).toBe("upstream_taken");
  await ageSessions(realm, other);
  expect((await other.browser.send(await other.account(), "identity/link")).url.pathname).toBe("/login");

  await user.browser.send(await user.account(), "identity/unlink");
  const { browser, claims } = await tokensThrough(provider, sub);
  expect(claims.sub).not.toBe(user.id);
  expect((await browser.send(await browser.open(`${realm.issuer}/account`), "identity/unlink")).text).toContain(
    "You need this to sign in",
  );
});

test("whoever signed up with another's address keeps no linked way in once its owner claims it", async () => {
  const [provider, squatter, sub] = [
    await newProvider({ createsUsers: false }),
    await signedInUser(realm, { emailVerified: false }),
    newPerson(),
  ];
  const { browser } = squatter;
  await realm.query(`update users set is_self_registered = true where id = '${squatter.id}'`);
  await bringAnswer(
    browser,
    await visitUpstream(
      browser,
      await browser.send(await squatter.account(), "identity/link", { id: provider.slug }),
      sub,
    ),
  );
  expect((await signInThrough(realm, provider.slug, sub)).error).toBeNull();
  const owner = new Browser();
  await owner.submit(await owner.open(`${realm.issuer}/forgot-password`), { email: squatter.email });
  await owner.submit(await owner.open(linkIn(await mailTo(squatter.email, /Reset/))), {
    password: "the real owner's password",
  });
  expect((await signInThrough(realm, provider.slug, sub)).error).toBe("upstream_no_account");
  await realm.change(`DELETE /login-providers/${provider.id}`);
});

test("the second factor, the risk policy and a disabled account still count", async () => {
  const [provider, user] = [await newProvider({ linksByEmail: true }), await userWithAuthenticator(realm)];
  const sub = newPerson({ email: user.email });
  const { page, browser } = await signInThrough(realm, provider.slug, sub);
  expect(page.url.pathname).toBe("/verify");
  await browser.submit(page, { totp_code: await user.nextCode() });
  expect((await web.signIn({}, { browser })).claims.amr).toEqual(["fed", "otp", "mfa"]);

  await realm.set({ geo: { mode: "block", rule: "allow", countries: ["NO"], rulesOutUnknown: true } });
  expect((await signInThrough(realm, provider.slug, sub)).status).toBe(403);
  await realm.set({ geo: { mode: "off" } });
  await realm.change(`PATCH /users/${user.id}`, { isActive: false });
  expect((await signInThrough(realm, provider.slug, sub)).error).toBe("account_disabled");
});
