// Every way to a session or a token, for the matrix in lib/app-access. `begin` does all but a way's last step, and returns that step.

import { signInLink } from "@/lib/maintenance/recovery";
import { DEVICE_GRANT_TYPE, EXCHANGE_GRANT_TYPE } from "@/lib/oauth/clients/client";
import { SYSTEM } from "@/lib/operations/caller";
import { transact } from "@/lib/operations/work";
import { realmBySlug } from "@/lib/realms/resolve";
import { issueAdminInvite } from "@/lib/signin/admin-invites";
import { Browser, http } from "./browser";
import { showPasskeyOn, userWithAuthenticator } from "./factors";
import { bringAnswer, leaveFor, visitUpstream } from "./federation";
import { codeIn, linkIn, newestTo } from "./mail";
import { CALLBACK, PASSWORD } from "./manifest";
import { newSlug } from "./realm";

const SCOPE = "openid billing offline_access";
const NEW_PASSWORD = "another long phrase 12";

const post = ({ realm }, path, body, browser = new Browser()) =>
  browser.request(`${realm.issuer}/api/account/${path}`, {
    method: "POST",
    body: new URLSearchParams(body),
    headers: { origin: realm.issuer },
  });
const tokenIn = (link) => new URL(link).searchParams.get("token");
const asOperator = async ({ realm }, run) => transact(await realmBySlug(realm.slug), SYSTEM, run);

async function mailed(stage, path, { email }, more = {}) {
  await new Browser().json(`${stage.realm.issuer}/api/account/${path}`, { email, ...more });
  return newestTo(email);
}

const answerOf = ({ access_token, error_code }) => ({ isGranted: access_token !== undefined, code: error_code });
const token = ({ app }, grant_type, params) => app.post("token", { grant_type, ...params });

async function authorize({ app }, browser, organization) {
  const request = await app.request({ scope: SCOPE, prompt: "none", organization });
  const { searchParams } = new URL((await browser.request(request.url)).headers.get("location") ?? CALLBACK);
  return { code: searchParams.get("code"), code_verifier: request.verifier, redirect_uri: CALLBACK, searchParams };
}

async function codeFor(stage) {
  const { searchParams: _, ...params } = await authorize(stage, stage.holder.browser, stage.firm.slug);
  return params;
}
const tokensFor = async (stage) => token(stage, "authorization_code", await codeFor(stage));

async function askAsDevice(stage) {
  const device = await stage.app.post("device", { scope: SCOPE, organization: stage.firm.slug });
  const { browser } = stage.holder;
  const page = await browser.open(device.verification_uri_complete);
  return { ...device, allow: () => browser.submit(page, { decision: "allow" }) };
}

/** A sign-in in a new browser, which then asks for a code. `prepare` returns the path and the fields of its last form. */
const inBrowser = (method, prepare, traits = {}) => ({
  name: method,
  method,
  basis: "sign-in",
  ...traits,
  async begin(stage) {
    const browser = new Browser();
    const last = await prepare(stage, browser);
    return async () => {
      await (Array.isArray(last) ? post(stage, ...last, browser) : last());
      const { code } = await authorize(stage, browser, traits.isNewcomer ? undefined : stage.firm.slug);
      return { isGranted: code !== null };
    };
  },
});

async function passkeyAnswer(stage, browser, { passkey }, path = "passkey/login-options") {
  const { body } = await browser.json(`${stage.realm.issuer}/api/account/${path}`);
  return { ceremony_id: body.ceremonyId, assertion: passkey.get(body.options, stage.realm.issuer) };
}

const through = (kind) =>
  inBrowser(kind, async ({ realm, upstreams, visitor: { id, email } }, browser) => {
    upstreams[kind].people[id] = { email, email_verified: true };
    const leaving = await leaveFor(browser, await browser.open(`${realm.issuer}/login`), { provider: kind });
    const answer = await visitUpstream(browser, leaving, id);
    return () => bringAnswer(browser, answer);
  });

const native = (grant, prepare, traits = {}) => ({
  name: grant,
  grant,
  basis: "native",
  ...traits,
  async begin(stage) {
    const params = { scope: SCOPE, organization: stage.firm.slug, ...(await prepare(stage)) };
    return async () => answerOf(await token(stage, grant, params));
  },
});

async function nativeCode(stage) {
  const mail = await mailed(stage, "native/otp/request", stage.holder, { clientId: stage.app.client.client_id });
  return { username: stage.holder.email, otp_code: codeIn(mail) };
}

const introspection = (kind, basis) => ({
  name: `introspection of the ${kind}`,
  basis,
  async begin(stage) {
    const tokens = await tokensFor(stage);
    return async () => ({ isGranted: (await stage.app.post("introspect", { token: tokens[kind] })).active === true });
  },
});

/**
 * `basis` is what a way rests on: a new sign-in in a browser or a native app, a session, a grant, an access token, or a
 * machine's secret. `tellsWhy` ways name the reason in `error_code`. A newcomer has no account before the last step.
 * A way that `skipsRisk` continues a sign-in that the risk engine has judged, or is the way back from a bad policy.
 */
export const WAYS = [
  inBrowser("password", async ({ visitor }) => ["login", { username: visitor.userName, password: PASSWORD }]),
  inBrowser(
    "passkey",
    async (stage, browser) => ["passkey/login", await passkeyAnswer(stage, browser, stage.visitor)],
    {
      showsPasskey: true,
    },
  ),
  inBrowser("magic_link", async (stage) => [
    "welcome",
    { token: tokenIn(linkIn(await mailed(stage, "magic-link/request", stage.visitor))) },
  ]),
  inBrowser("email_code", async (stage) => [
    "email-otp/login",
    { email: stage.visitor.email, code: codeIn(await mailed(stage, "email-otp/request", stage.visitor)) },
  ]),
  through("oidc"),
  through("saml"),
  inBrowser(
    "recovery_link",
    async (stage) => [
      "welcome",
      { token: tokenIn(await asOperator(stage, (work) => signInLink(work, stage.visitor.userName))) },
    ],
    { skipsRisk: true },
  ),
  inBrowser(
    "step_up",
    async (stage, browser) => {
      await post(stage, "login", { username: stage.visitor.userName, password: PASSWORD }, browser);
      const page = await browser.open(`${stage.realm.issuer}/verify?stepUp=1&need=passkey`);
      return () => showPasskeyOn(browser, page, stage.visitor.passkey).catch(() => "No ceremony without a session");
    },
    { showsPasskey: true, skipsRisk: true, needsSession: true },
  ),
  inBrowser("password_reset", async (stage) => {
    const mail = await mailed(stage, "forgot-password", await stage.enlist(stage.realm.newUser()));
    return ["welcome", { token: tokenIn(linkIn(mail)), password: NEW_PASSWORD }];
  }),
  inBrowser("invitation", async (stage) => {
    const { id, email } = await stage.enlist(stage.realm.newUser({ password: undefined }));
    await stage.realm.change(`POST /users/${id}/invitation`);
    return ["welcome", { token: tokenIn(linkIn(await newestTo(email))), password: NEW_PASSWORD }];
  }),
  inBrowser(
    "recovery_request",
    async ({ realm, enlist }, browser) => {
      const { userName } = await enlist(userWithAuthenticator(realm));
      const page = await browser.signIn(realm.issuer, userName);
      await browser.sendTo(page, "recovery/request");
      const [{ id }] = (await realm.change(`GET /recovery-requests?q=${userName}`)).items;
      await realm.change(`POST /recovery-requests/${id}/approve`);
      return () => browser.sendTo(page, "recovery/use");
    },
    { skipsRisk: true },
  ),
  inBrowser(
    "registration",
    async (stage) => {
      const mail = await mailed(stage, "register", { email: `${newSlug()}@example.test` }, { password: PASSWORD });
      return ["register/verify-email", { token: tokenIn(linkIn(mail)), password: PASSWORD }];
    },
    { isNewcomer: true },
  ),
  inBrowser(
    "admin_invite",
    async (stage) => {
      const invitee = { email: `${newSlug()}@example.test`, userName: newSlug() };
      const link = await asOperator(stage, (work) => issueAdminInvite(work, invitee));
      return ["bootstrap-admin", { token: tokenIn(link), password: PASSWORD }];
    },
    { isNewcomer: true },
  ),

  native(
    "urn:gjallar:mfa",
    async (stage) => {
      const first = { ...(await nativeCode(stage)), scope: SCOPE, acr_values: "urn:gjallar:acr:passkey" };
      const { mfa_token, passkey } = await token(stage, "urn:gjallar:otp", first);
      const assertion = stage.holder.passkey.get(passkey.options, stage.realm.issuer);
      return { mfa_token, ceremony_id: passkey.ceremonyId, assertion };
    },
    { showsPasskey: true, skipsRisk: true },
  ),
  native("urn:gjallar:otp", nativeCode),
  native("urn:gjallar:magic", async (stage) => {
    const mail = await mailed(stage, "native/magic-link/request", stage.holder, {
      clientId: stage.app.client.client_id,
    });
    return { magic_token: tokenIn(linkIn(mail)) };
  }),
  native("urn:gjallar:passkey", (stage) => passkeyAnswer(stage, new Browser(), stage.holder), { showsPasskey: true }),

  {
    name: "authorize",
    basis: "session",
    begin: async (stage) => async () => ({ isGranted: (await codeFor(stage)).code !== null }),
  },
  {
    name: "a device's approval",
    basis: "session",
    async begin(stage) {
      const { allow } = await askAsDevice(stage);
      return async () => ({ isGranted: (await allow()).text.includes("Device connected") });
    },
  },
  ...Object.entries({
    authorization_code: codeFor,
    refresh_token: async (stage) => ({ refresh_token: (await tokensFor(stage)).refresh_token }),
    async [DEVICE_GRANT_TYPE](stage) {
      const { allow, device_code } = await askAsDevice(stage);
      await allow();
      return { device_code };
    },
    [EXCHANGE_GRANT_TYPE]: async (stage) => ({
      subject_token: (await tokensFor(stage)).access_token,
      subject_token_type: "urn:ietf:params:oauth:token-type:access_token",
      scope: "billing",
    }),
  }).map(([grant, prepare]) => ({
    name: grant,
    grant,
    basis: "grant",
    tellsWhy: true,
    async begin(stage) {
      const params = await prepare(stage);
      return async () => answerOf(await token(stage, grant, params));
    },
  })),
  introspection("refresh_token", "grant"),
  introspection("access_token", "token"),
  {
    name: "userinfo",
    basis: "token",
    tellsWhy: true,
    async begin(stage) {
      const headers = { authorization: `Bearer ${(await tokensFor(stage)).access_token}` };
      return async () => {
        const { sub, error_code } = await (await http(stage.app.server.userinfo_endpoint, { headers })).json();
        return { isGranted: sub !== undefined, code: error_code };
      };
    },
  },
  {
    name: "client_credentials",
    grant: "client_credentials",
    basis: "machine",
    begin: async (stage) => async () => answerOf(await token({ app: stage.worker }, "client_credentials", {})),
  },
];
