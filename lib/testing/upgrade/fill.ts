// Uses the release as its users would, until each table has rows. Each step gives what those people would still hold.
import * as oauth from "oauth4webapi";
import { connectApp } from "../app";
import { Browser, http } from "../browser";
import { keycloakRealm } from "../exports";
import { addPasskey, codesOn, secretOn } from "../factors";
import { leaveFor, signInThrough } from "../federation";
import { BILLING, CALLBACK, PASSWORD } from "../manifest";
import { until } from "../processes.js";
import { totpCode } from "../totp";
import { SCOPE } from "./answers";
import { SCIM_TOKEN } from "./manifest";

const idOf = async ({ admin }, list, q) => (await admin(`GET /${list}?q=${q}`)).items[0].id;
const account = ({ issuer }, path, body) => new Browser().json(`${issuer}/api/account/${path}`, body);

async function signedIn({ issuer }, name) {
  const browser = new Browser();
  return { browser, page: await browser.signIn(issuer, name) };
}

async function tokens({ issuer }) {
  const [web, opaque, partner] = await Promise.all(["web", "opaque", "partner"].map((id) => connectApp(issuer, id)));
  const { browser, refresh_token } = await web.signIn({ scope: SCOPE });
  const rotated = await web.refresh(refresh_token);
  await web.revoke(rotated.access_token);
  const asked = await partner.authorize({}, { browser });
  await partner.redeem({ ...asked, page: await browser.submit(asked.page, { decision: "allow" }) });
  const withdrawn = await web.signIn({ scope: SCOPE }, { browser });
  await web.revoke(withdrawn.refresh_token);
  const { body: registration } = await browser.json(`${issuer}/connect/register`, {
    client_name: "Note taker",
    redirect_uris: [CALLBACK],
    grant_types: ["authorization_code", "refresh_token"],
  });
  const agent = await connectApp(issuer, registration.client_id, oauth.None());
  const flow = await agent.authorize({ scope: "billing", resource: BILLING, nonce: undefined }, { browser });
  const page = await browser.submit(flow.page, { decision: "allow" });
  return {
    cookies: await browser.jar.getCookieString(issuer),
    refreshToken: rotated.refresh_token,
    revokedRefreshToken: withdrawn.refresh_token,
    memberRefreshToken: (await web.signIn({ scope: SCOPE, organization: "north" }, { browser })).refresh_token,
    opaqueToken: (await opaque.signIn({ scope: SCOPE }, { browser })).access_token,
    registration,
    agentRefreshToken: (await agent.redeem({ ...flow, page })).refresh_token,
  };
}

async function factors(realm) {
  const { issuer } = realm;
  const { id, keys, userHandle, rpId } = await addPasskey((await signedIn(realm, "keys")).browser, issuer);
  const { browser } = await signedIn(realm, "codes");
  const setup = await browser.open(`${issuer}/setup/authenticator?stepUp=1`);
  const totpSecret = secretOn(setup);
  const recoveryCodes = codesOn(await browser.submit(setup, { totp_code: totpCode(totpSecret, -1) }));
  const trusting = await signedIn(realm, "codes");
  await trusting.browser.submit(trusting.page, { totp_code: totpCode(totpSecret), trust: "on" });
  const lost = await signedIn(realm, "codes");
  await lost.browser.submit(await lost.browser.follow(lost.page, "Recover your account"));
  const passkey = { id: id.toString("base64url"), key: keys.privateKey.export({ format: "jwk" }), userHandle, rpId };
  return { passkey, totpSecret, recoveryCodes };
}

async function accounts(realm) {
  const { issuer, admin } = realm;
  const { browser, page } = await signedIn(realm, "maiden");
  await browser.send(page, "profile", { userName: "married" });
  await admin("PATCH /settings", { profile: { requireApproval: true } });
  await browser.send(await browser.open(`${issuer}/account`), "profile", { userName: "married", lastName: "Waiting" });
  await account(realm, "register", { email: "pending@example.test", password: PASSWORD });
  await account(realm, "email-otp/request", { email: "owner@example.test" });
  await admin(`DELETE /users/${(await admin("POST /users", { email: "binned@example.test" })).id}`);
  const erased = await admin("POST /users", { email: "erased@example.test" });
  await admin(`DELETE /users/${erased.id}`);
  await admin(`POST /users/${erased.id}/erase`);
  await admin(`DELETE /groups/${(await admin("POST /groups", { name: "Binned" })).id}`);
  await admin("POST /invite-codes", { app: "billing" });
  await admin("POST /initial-access-tokens", { name: "Fleet" });
  await admin("POST /risk/travel-grants", { userId: await idOf(realm, "users", "ops"), countries: ["JP"] });
  await admin("POST /signing-keys/rotate", {});
  await realm.command("recover", "bootstrap-admin", "--realm", "acme", "--email", "second-admin@example.test");
}

async function organizations(realm) {
  const { issuer, admin, neighbours } = realm;
  const north = `/organizations/${await idOf(realm, "organizations", "north")}`;
  const portal = await admin(`POST ${north}/portal-links`, {});
  await admin(`POST ${north}/invitations`, { email: "invited@north.example.test", roles: ["member"] });
  await until("the invitation", () => neighbours.mailTo("invited@north.example.test")[0]);
  async function scim(path, body) {
    const headers = { authorization: `Bearer ${SCIM_TOKEN}`, "content-type": "application/scim+json" };
    return (await http(`${issuer}/scim/v2/${path}`, { method: "POST", headers, body: JSON.stringify(body) })).json();
  }
  const members = [];
  for (const [name, active] of Object.entries({ hired: true, gone: false })) {
    const userName = `${name}@north.example.test`;
    const emails = [{ value: userName, primary: true }];
    members.push({
      value: (await scim("Users", { userName, externalId: name, emails, active, password: PASSWORD })).id,
    });
  }
  const group = await scim("Groups", { displayName: "Buyers", externalId: "buyers", members });
  await admin(`PATCH /groups/${group.id}`, { boundTo: ["billing"], roles: ["Clerk"] });

  neighbours.upstream.redirectUris.push((await admin("GET /login-providers")).items[0].urls.callback);
  await signInThrough(realm, "partner", "guest");
  const stranded = new Browser();
  await leaveFor(stranded, await stranded.open(`${issuer}/login`), { provider: "partner" });
  const invitationUrl = /http\S+/.exec(neighbours.mailTo("invited@north.example.test")[0].text)[0];
  return { portalUrl: portal.url, invitationUrl, guestId: await idOf(realm, "users", "guest") };
}

async function upload({ admin }, source, text, dryRun) {
  const { id } = await admin("POST /imports", { source });
  await admin(`POST /imports/${id}/parts`, { file: "export", part: 0, data: Buffer.from(text).toString("base64") });
  await admin(`POST /imports/${id}/run`, { dryRun });
  return id;
}

async function imports(realm) {
  const importIds = [];
  for (const [source, text, dryRun] of [
    ["keycloak", JSON.stringify(keycloakRealm()), false],
    ["csv", "Email,Password\npreviewed@example.test,short\n", true],
  ]) {
    const id = await upload(realm, source, text, dryRun);
    await until("an import", async () => (await realm.admin(`GET /imports/${id}`)).state !== "running");
    importIds.push(id);
  }
  return { importIds };
}

/** A month that is past retention leaves a signed mark when it is dropped. */
async function retention({ admin, sql }) {
  await sql`select add_audit_partition('2020-01-01')`;
  await admin("POST /jobs/maintain_audit_log/run");
  await until("retention", async () => (await sql`select from audit_horizon`).length);
  // Events are signed and cannot be made younger, so they must outlast every later run of the test.
  await admin("PATCH /settings", { audit: { retentionMonths: 1200 } });
}

export async function fill(realm) {
  const held = {};
  for (const step of [accounts, tokens, factors, organizations, imports, retention])
    Object.assign(held, await step(realm));
  return held;
}

/** Leaves a mail, a logout notice and a webhook delivery that have each failed once, and two jobs that have not begun. */
export async function leaveWorkQueued(realm) {
  const { issuer, admin, neighbours, sql, master } = realm;
  const { claims } = await (await connectApp(issuer, "listener")).signIn({}, { username: "leaver" });
  neighbours.state.isDown = true;
  await account(realm, "forgot-password", { email: "forgetful@example.test" });
  await admin(`DELETE /users/${claims.sub}/sessions`);
  const late = await admin("POST /users", { email: "late@example.test" });
  await until(
    "the delivery to fail",
    async () => (await sql`select from webhook_deliveries where last_result ~ '503'`)[0],
  );
  await until(
    "the notice to fail",
    async () => (await admin("GET /audit/events?action=logout.delivery_failed")).items[0],
  );
  // From here on, no job comes due.
  await master.unsafe(`
    create function put_off() returns trigger language plpgsql as $$ begin new.run_at = now() + interval '1 hour'; return new; end $$;
    create trigger put_off before insert or update on graphile_worker._private_jobs for each row execute function put_off()`);
  await admin(`POST /users/${late.id}/invitation`, {});
  await upload(realm, "csv", "Email\nuploaded@example.test\n", false);
  return { endedSession: { sub: claims.sub, sid: claims.sid }, lateId: late.id };
}
