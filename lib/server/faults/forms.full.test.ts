// Each form of the end users' pages is reached as a user would reach it, sent whole, and then sent with one field damaged.
import { expect, test } from "vitest";
import { Browser, formOn } from "@/lib/testing/browser";
import { secretOn, signedInUser, userWithAuthenticator, userWithPasskey } from "@/lib/testing/factors";
import { leaveFor, signInThrough, visitUpstream } from "@/lib/testing/federation";
import { chance, queryOf, ROUNDS } from "@/lib/testing/fuzz";
import { CALLBACK, PASSWORD } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { Passkey } from "@/lib/testing/passkey";
import { isRefusal, prober, useTarget } from "@/lib/testing/probe";
import { runGjallar } from "@/lib/testing/processes.js";
import { newSlug } from "@/lib/testing/realm";
import { totpCode } from "@/lib/testing/totp";
import { ACCOUNT_PATHS } from "../account-endpoints";

const target = useTarget("forms");
const NEW_PASSWORD = "quince harbour violin 83";
const JOURNEY = { next: "/account", app: "billing", org: "none", ui_locales: "de", need: "mfa", stepUp: "1" };

const newAddress = () => `${newSlug()}@example.test`;
const open = (browser, path) => browser.open(new URL(path, target.realm.issuer));
const post = (browser, path, body) => browser.json(`${target.realm.issuer}/api/account/${path}`, body);
const mailed = async (address, pattern) => (await target.neighbours.mailWith(address, pattern))[0];

// Each of these gives a browser, the page that it is on, and what the user types there.
const on = async (path, values = {}, browser = new Browser()) => ({ browser, page: await open(browser, path), values });
const withAddress = async () => on("/login", { email: (await target.realm.newUser()).email });
const asUser = async (values = {}, make = signedInUser) => on("/account", values, (await make(target.realm)).browser);
const asJson = (values) => ({ browser: new Browser(), values, isJson: true });
const asQuery = (browser, values) => ({ browser, values, method: "GET" });

async function atSecondStep(make = userWithAuthenticator) {
  const [user, browser] = [await make(target.realm), new Browser()];
  return { user, browser, page: await browser.signIn(target.realm.issuer, user.userName) };
}

async function askedForRecovery() {
  const { user, browser, page } = await atSecondStep();
  return { user, browser, page: await browser.submit(await browser.follow(page, "Recover your account")) };
}

async function asMember() {
  const { id, member } = await newOrganization(target.realm, { owner: "owner", member: "member" });
  const browser = new Browser();
  return { browser, page: await browser.signIn(target.realm.issuer, member.userName), values: { id } };
}

async function atPortalLink() {
  const { path } = await newOrganization(target.realm);
  return on((await target.realm.change(`POST ${path}/portal-links`, {})).url);
}

function newGuest() {
  const login = newSlug();
  target.neighbours.upstream.people[login] = { email: `${login}@example.test`, email_verified: true };
  return login;
}

/** By path: a pattern for where the whole form leads, or 200 if it is answered in place, and how a user comes to it. */
const FORMS = {
  login: ["/", async () => on("/login", { username: (await target.realm.newUser()).userName, password: PASSWORD })],
  logout: ["/logout", async () => on("/logout", {}, (await signedInUser(target.realm)).browser)],
  consent: [
    CALLBACK,
    async () => {
      const { userName: username } = await target.realm.newUser();
      const { browser, page } = await (await target.realm.app("partner")).authorize({}, { username });
      return { browser, page, values: { decision: "allow" } };
    },
  ],
  device: [
    "/done?about=deviceAllowed",
    async () => {
      await target.realm.patch("clients", "opaque", { grantTypes: ["urn:ietf:params:oauth:grant-type:device_code"] });
      const { verification_uri_complete } = await (await target.realm.app("opaque")).post("device", {
        scope: "openid",
      });
      return on(verification_uri_complete, { decision: "allow" }, (await signedInUser(target.realm)).browser);
    },
  ],
  welcome: [
    "/",
    async () => {
      const { email } = await target.realm.newUser();
      await post(new Browser(), "forgot-password", { email });
      return on(await mailed(email, /http\S+token=\S+/), { password: NEW_PASSWORD });
    },
  ],
  "bootstrap-admin": [
    "/admin",
    async () => {
      const command = ["recover", "bootstrap-admin", "--realm", "forms", "--email", newAddress()];
      return on(/http\S+/.exec((await runGjallar(command, target.own.env)).stdout)[0], { password: PASSWORD });
    },
  ],
  "hand-over": [
    "/account",
    async () => {
      await target.realm.patch("apps", "billing", { subdomain: "shop.forms.localhost" });
      const { browser } = await signedInUser(target.realm, {}, target.realm.issuer.replace("//", "//shop."));
      let url = new URL("/api/account/hand-over?from=shop.forms.localhost&next=/account", target.realm.issuer);
      for (let hop = 0; hop < 2; hop++) url = new URL((await browser.request(url.href)).headers.get("location"));
      await target.realm.patch("apps", "billing", { subdomain: null });
      return asQuery(browser, Object.fromEntries(url.searchParams));
    },
  ],
  "magic-link/request": ["/done?about=linkSent", withAddress],
  "email-otp/request": ["/login/code", withAddress],
  "email-otp/login": [
    "/",
    async () => {
      const { email } = await target.realm.newUser();
      await post(new Browser(), "email-otp/request", { email });
      return on("/login", { email, code: await mailed(email, /^\d{6,}\b/m) });
    },
  ],
  "forgot-password": ["/done?about=resetSent", withAddress],
  "passkey/login-options": [200, () => asJson({})],
  "passkey/login": [
    "/",
    async () => {
      const { passkey } = await userWithPasskey(target.realm);
      const { options, ceremonyId } = (await post(new Browser(), "passkey/login-options")).body;
      return on("/login", { ceremony_id: ceremonyId, assertion: passkey.get(options, target.realm.issuer) });
    },
  ],
  "passkey/decline": ["/", asUser],
  "passkey/rename": ["/account?done=passkeyRenamed", () => asUser({ name: "Phone" }, userWithPasskey)],
  "passkey/revoke": ["/account?done=passkeyRemoved", () => asUser({}, userWithPasskey)],
  verify: [
    "/",
    async () => {
      const { user, ...step } = await atSecondStep();
      return { ...step, values: { totp_code: await user.nextCode(), trust: "on" } };
    },
  ],
  "verify/options": [200, () => asUser({ stepUp: "1" }, userWithPasskey)],
  enrol: [
    "/setup/recovery-codes",
    async () => {
      const form = await on("/setup/passkey?stepUp=1", {}, (await signedInUser(target.realm)).browser);
      const { options, ceremonyId } = (await post(form.browser, "enrol/options", { stepUp: "1" })).body;
      const attestation = new Passkey().create(options, target.realm.issuer);
      return {
        ...form,
        values: { ceremony_id: ceremonyId, attestation, name: "Phone", next: "/setup/recovery-codes" },
      };
    },
    async () => {
      const form = await on("/setup/authenticator?stepUp=1", {}, (await signedInUser(target.realm)).browser);
      return { ...form, values: { totp_code: totpCode(secretOn(form.page)) } };
    },
  ],
  "enrol/options": [200, () => asUser({ stepUp: "1" })],
  "authenticator/remove": ["/account?done=authenticatorRemoved", () => asUser({}, userWithAuthenticator)],
  "recovery-codes/renew": ["/setup/recovery-codes", () => asUser({}, userWithAuthenticator)],
  "recovery-codes/saved": ["/account", asUser],
  "trusted-device/revoke": [
    "/account?done=deviceRevoked",
    async () => {
      const { user, browser, page } = await atSecondStep();
      return { browser, page: await browser.submit(page, { totp_code: await user.nextCode(), trust: "on" }) };
    },
  ],
  "recovery/request": ["/recovery", atSecondStep],
  "recovery/use": [
    "/",
    async () => {
      const { user, browser } = await askedForRecovery();
      const [{ id }] = await target.realm.query(`select id from recovery_requests where user_id = '${user.id}'`);
      await target.realm.change(`POST /recovery-requests/${id}/approve`, {});
      return on("/recovery", {}, browser);
    },
  ],
  "recovery/cancel": [
    "/done?about=recoveryCancelled",
    async () => on(await mailed((await askedForRecovery()).user.email, /http\S+cancel\S+/)),
  ],
  "self-registration-info": [200, () => asQuery(new Browser(), { app: "billing" })],
  register: [
    "/done?about=registered",
    () =>
      on("/register", { email: newAddress(), userName: newSlug(), firstName: "A", lastName: "B", password: PASSWORD }),
  ],
  "register/verify-email": [
    "/",
    async () => {
      const email = newAddress();
      await post(new Browser(), "register", { email, password: PASSWORD });
      return on(await mailed(email, /http\S+token=\S+/), { password: NEW_PASSWORD });
    },
  ],
  "native/otp/request": [200, async () => asJson({ email: (await target.realm.newUser()).email, locale: "de" })],
  "native/magic-link/request": [200, async () => asJson({ email: (await target.realm.newUser()).email })],
  "native/register": [200, () => asJson({ email: newAddress(), firstName: "A", acceptedTerms: true })],
  "upstream/begin": ["http://127.0.0.1:.+/auth", () => on("/login", { provider: "partner", email: newAddress() })],
  "upstream/finish": [
    "/",
    async () => {
      const { browser, page } = await on("/login");
      const answer = await visitUpstream(browser, await leaveFor(browser, page, { provider: "partner" }), newGuest());
      const url = new URL((await browser.request(answer.url.href)).headers.get("location"), answer.url);
      return asQuery(browser, Object.fromEntries(url.searchParams));
    },
  ],
  "identity/link": ["http://127.0.0.1:.+/auth", () => asUser({ id: "partner" })],
  "identity/unlink": ["/account?done=unlinked", () => signInThrough(target.realm, "partner", newGuest())],
  invitation: [
    "/account?done=joined",
    async () => {
      const [{ path }, email] = [await newOrganization(target.realm), newAddress()];
      await target.realm.change(`POST ${path}/invitations`, { email, roles: ["member"] });
      return on(await mailed(email, /http\S+token=\S+/), { firstName: "A", password: PASSWORD });
    },
  ],
  "organization/switch": ["/account?done=switched", asMember],
  "organization/leave": ["/account?done=left", asMember],
  "portal/enter": ["/portal/.+", atPortalLink],
  "portal/leave": [
    "/done?about=portalLeft",
    async () => {
      const { browser, page } = await atPortalLink();
      await browser.submit(page);
      return { browser };
    },
  ],
  profile: ["/account?done=profileSaved", () => asUser({ userName: newSlug(), firstName: "A", lastName: "B" })],
  "profile/withdraw": ["/account?done=profileWithdrawn", asUser],
  "email/change": ["/account?done=emailChangeSent", () => asUser({ email: newAddress() })],
  "email/send-verification": [
    "/account?done=verificationSent",
    () => asUser({}, (realm) => signedInUser(realm, { emailVerified: false })),
  ],
  "email/confirm": [
    "/done?about=emailConfirmed",
    async () => {
      const [{ browser }, email] = [await signedInUser(target.realm), newAddress()];
      await post(browser, "email/change", { email });
      return on(await mailed(email, /http\S+token=\S+/));
    },
  ],
  password: ["/account?done=passwordChanged", () => asUser({ currentPassword: PASSWORD, newPassword: NEW_PASSWORD })],
  sessions: [200, async () => asQuery((await signedInUser(target.realm)).browser, {})],
  "session/revoke": [
    "/account?done=sessionRevoked",
    async () => {
      const { userName, browser } = await signedInUser(target.realm);
      await new Browser().signIn(target.realm.issuer, userName);
      return on("/account", {}, browser);
    },
  ],
  "session/revoke-all": ["/logout", asUser],
  "connected-app/revoke": [
    "/account?done=appRevoked",
    async () => {
      const { browser } = await signedInUser(target.realm);
      await (await target.realm.app("web")).signIn({}, { browser });
      return on("/account", {}, browser);
    },
  ],
  export: [200, asUser],
  "deletion/request": ["/account?done=deletionRequested", asUser],
  "deletion/cancel": ["/account?done=deletionCancelled", asUser],
};

/** Those of the page's own form for this path. Without one, the page's proof that a form comes from it. */
function fieldsOn(page, path) {
  const html = page?.html.match(/<form.*?<\/form>/gs)?.find((form) => form.includes(`ction="/api/account/${path}"`));
  return html ? formOn({ html }).fields : { proof: /name="proof" value="([^"]+)"/.exec(page?.html)?.[1] };
}

/** Without the parameters that differ from one sign-in to the next. */
function placeOf({ status, location }) {
  if (!location) return String(status);
  const { origin, pathname, searchParams } = new URL(location, "x:/");
  const telling = [...searchParams].filter(([name]) => ["error", "done", "about"].includes(name));
  return `${origin === "null" ? "" : origin}${pathname}${telling.length ? `?${new URLSearchParams(telling)}` : ""}`;
}

test.each(ACCOUNT_PATHS)("%s", async (path) => {
  expect(FORMS, "Each form needs a way to it").toHaveProperty([path]);
  const [landing, ...ways] = FORMS[path];
  const [{ send, faults }, { next, pick, spoil }] = [prober(target), chance(path)];
  const { issuer } = target.realm;

  function submit({ browser, page, values, method = "POST", isJson }, damage, prefersJson = false) {
    const fields = damage({ ...fieldsOn(page, path), ...values });
    const [body, type] =
      isJson || prefersJson ? [JSON.stringify(fields), "json"] : [queryOf(fields), "x-www-form-urlencoded"];
    return send(
      `${issuer}/api/account/${path}${method === "GET" ? `?${queryOf(fields)}` : ""}`,
      {
        method,
        headers: { "content-type": `application/${type}`, origin: issuer },
        ...(method === "POST" && { body }),
      },
      (...request) => browser.request(...request),
    );
  }

  for (const reach of ways) {
    const whole = await submit(await reach(), (fields) => fields);
    // A refusal is often a redirect too, so only the place that it leads to tells.
    expect(placeOf(whole)).toMatch(new RegExp(`^${String(landing).replaceAll("?", "\\?")}$`));
    let form;
    for (let round = 0; round < ROUNDS; round++) {
      form ??= await reach();
      const name = pick(Object.keys(JOURNEY));
      const damage = (fields) => (next() < 0.7 ? spoil(fields) : { ...fields, [name]: spoil(JOURNEY[name]) });
      // Whatever is not plainly refused may have used up the link, the code or the session.
      if (!isRefusal(await submit(form, damage, round % 2 === 1))) form = undefined;
    }
    form ??= await reach();
    for (let round = 0; round < ROUNDS / 2; round++) {
      const wrong = (value) => pick([value, "user2@example.test", PASSWORD, spoil(value)]);
      const damage = (fields) => ({
        ...Object.fromEntries(Object.entries({ ...JOURNEY, ...fields }).map(([name, value]) => [name, wrong(value)])),
        proof: fields.proof,
      });
      await submit(form, damage, round % 2 === 1);
    }
  }
  expect(faults()).toEqual([]);
});
