import { beforeAll, expect, onTestFinished, test } from "vitest";
import { GRANT_TYPES, MFA_GRANT_TYPE } from "@/lib/oauth/clients/client";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { SIGN_IN_METHODS } from "@/lib/signin/attempts";
import { Browser } from "@/lib/testing/browser";
import { useDeployment } from "@/lib/testing/deployment";
import { userWithPasskey } from "@/lib/testing/factors";
import { BILLING, CALLBACK } from "@/lib/testing/manifest";
import { newOrganization } from "@/lib/testing/organizations";
import { createTestRealm } from "@/lib/testing/realm";
import { startOidcUpstream, startSamlUpstream } from "@/lib/testing/upstreams";
import { WAYS } from "@/lib/testing/ways-in";
import { REASON_CODES } from "./reasons";

useDeployment();

let realm, app, worker, upstreams;
beforeAll(async () => {
  const ample = { max: 10_000, windowMinutes: 1 };
  const rateLimits = Object.fromEntries(Object.keys(DEFAULT_SETTINGS.rateLimits).map((name) => [name, ample]));
  realm = await createTestRealm({
    settings: { rateLimits, nativeGrants: { enabled: true }, selfRegistration: { enabled: true } },
  });
  await realm.patch("clients", BILLING, {
    grantTypes: GRANT_TYPES.filter((type) => type !== "client_credentials"),
    ...{ scopes: ["openid", "billing", "offline_access"], apps: ["billing"] },
    ...{ redirectUris: [CALLBACK], consent: "implicit" },
  });
  upstreams = { oidc: await startOidcUpstream(), saml: await startSamlUpstream() };
  const linking = { domains: ["example.test"], linksByEmail: true };
  const { urls } = await realm.change("POST /login-providers", {
    ...upstreams.oidc.settings,
    slug: "oidc",
    ...linking,
  });
  upstreams.oidc.redirectUris.push(urls.callback);
  await realm.change("POST /login-providers", {
    kind: "saml",
    slug: "saml",
    metadata: upstreams.saml.metadata(),
    ...linking,
  });
  [app, worker] = [await realm.app(BILLING), await realm.app("worker")];
  return () => Object.values(upstreams).map(({ stop }) => stop());
});

/** Applies a change to the realm for one test. */
async function meanwhile(change, value, usual) {
  onTestFinished(() => change(usual));
  await change(value);
}

const among = (people) => `(${people.map(({ id }) => `'${id}'`)})`;
const setInUsers =
  (change) =>
  ({ people }) =>
    realm.query(`update users set ${change} where id in ${among(people)}`);
const setInSessions = ({ holder }, change) =>
  realm.query(`update sessions set ${change} where "userId" = '${holder.id}'`);
const setInGrants = ({ holder }, change) => realm.query(`update grants set ${change} where user_id = '${holder.id}'`);
const TWO_HOURS_AGO = "now() - interval '2 hours'";

const isMember = (way) => way.basis !== "machine" && !way.isNewcomer;
const restsOn =
  (...bases) =>
  (way) =>
    bases.includes(way.basis);
const isSignIn = restsOn("sign-in", "native");
const isStored = restsOn("session", "grant", "token");

/** A time limit, as the realm and as the organization can set it. */
const timeLimits = (code, limit, column, stops) =>
  Object.entries({
    realm: () =>
      meanwhile((value) => realm.set({ sessions: { [limit]: value } }), 60, DEFAULT_SETTINGS.sessions[limit]),
    organization: ({ firm }) => firm.setPolicy({ [limit]: 60 }),
  }).map(([owner, tighten]) => ({
    name: `the ${owner}'s ${limit} have passed`,
    code,
    stops,
    async apply(stage) {
      await setInGrants(stage, `${column} = ${TWO_HOURS_AGO}`);
      if (column !== "created_at") await setInSessions(stage, `${column} = ${TWO_HOURS_AGO}`);
      await tighten(stage);
    },
  }));

/**
 * Each comes about between a way's beginning and its last step. `stops` says which ways it must refuse, and all others must
 * still work. With `endsSignIn`, a browser gets no session either. Some write to the database directly: the admin API
 * also revokes grants, which would hide a way that never asks. `npm test` tries those with `isQuick`, and `test:full` the rest.
 */
const REASONS = [
  { name: "nothing is wrong", isQuick: true, stops: () => false, apply() {} },
  {
    name: "an admin disables the user",
    stops: isMember,
    endsSignIn: true,
    async apply({ people }) {
      for (const { id } of people) await realm.change(`PATCH /users/${id}`, { isActive: false });
    },
  },
  {
    name: "the account is disabled",
    isQuick: true,
    code: "disabled",
    stops: isMember,
    endsSignIn: true,
    apply: setInUsers("is_active = false"),
  },
  {
    name: "the account is deleted",
    code: "deleted",
    stops: isMember,
    endsSignIn: true,
    apply: setInUsers("deleted_at = now()"),
  },
  {
    name: "the membership is suspended",
    code: "not_a_member",
    stops: isMember,
    apply: ({ firm }) => realm.query(`update members set status = 'suspended' where organization_id = '${firm.id}'`),
  },
  {
    name: "the client is disabled",
    stops: () => true,
    async apply() {
      for (const id of [BILLING, "worker"])
        await meanwhile((isActive) => realm.patch("clients", id, { isActive }), false, true);
    },
  },
  {
    name: "the realm blocks the place",
    stops: (way) => isSignIn(way) && !way.skipsRisk,
    endsSignIn: true,
    apply: () => meanwhile((geo) => realm.set({ geo }), { mode: "block", rulesOutUnknown: true }, DEFAULT_SETTINGS.geo),
  },
  {
    name: "the realm requires two factors",
    code: "policy_violation_mfa_required",
    stops: (way) => way.basis !== "machine" && (!way.showsPasskey || way.needsSession),
    endsSignIn: true,
    apply: () => meanwhile((level) => realm.set({ signIn: { require: level } }), "mfa", "any"),
  },
  {
    name: "the app requires two factors",
    code: "policy_violation_mfa_required",
    stops: (way) => way.basis !== "machine" && !way.showsPasskey,
    apply: () =>
      meanwhile((level) => realm.patch("apps", "billing", { settings: { signIn: { require: level } } }), "mfa", null),
  },
  {
    name: "the organization requires a passkey",
    isQuick: true,
    code: "policy_violation_mfa_required",
    stops: (way) => isMember(way) && !way.showsPasskey,
    apply: ({ firm }) => firm.setPolicy({ require: "passkey" }),
  },
  {
    name: "the organization requires its own provider",
    code: "policy_violation_sso_required",
    stops: isMember,
    apply: ({ firm }) =>
      realm.query(`update organizations set policy = '{"requireSso": true}' where id = '${firm.id}'`),
  },
  {
    name: "the organization allows only another network",
    code: "policy_violation_ip_not_allowed",
    stops: isMember,
    apply: ({ firm }) => firm.setPolicy({ allowedNetworks: ["192.0.2.0/24"] }),
  },
  {
    // Loopback has no country, so this is only for what remembers an address. The bundled database has this one in Germany.
    name: "the organization blocks the grant's country",
    code: "policy_violation_country_blocked",
    stops: restsOn("grant", "token"),
    async apply(stage) {
      await setInGrants(stage, "ip = '193.99.144.80'");
      await stage.firm.setPolicy({ blockedCountries: ["DE"] });
    },
  },
  {
    name: "the sign-in was through another organization's provider",
    code: "policy_violation_foreign_provider",
    stops: isStored,
    async apply(stage) {
      const upstream = JSON.stringify({ providerId: "theirs", organizationId: "another", at: Date.now() });
      for (const set of [setInSessions, setInGrants]) await set(stage, `upstream = '${upstream}'`);
    },
  },
  ...timeLimits("policy_violation_session_absolute", "absoluteMinutes", "auth_time", isStored),
  ...timeLimits("policy_violation_session_idle", "idleMinutes", "last_active_at", restsOn("session", "grant")),
  ...timeLimits("policy_violation_session_refresh_window", "refreshWindowMinutes", "created_at", restsOn("grant")),
];

test("the table has every grant, sign-in method and reason of the product", () => {
  const column = (rows, name) => new Set(rows.flatMap((row) => row[name] ?? []));
  expect(column(WAYS, "grant")).toEqual(new Set([...GRANT_TYPES, MFA_GRANT_TYPE]));
  expect(column(WAYS, "grant")).toEqual(new Set(app.server.grant_types_supported));
  expect(column(WAYS, "method")).toEqual(new Set(SIGN_IN_METHODS));
  expect(column(REASONS, "code")).toEqual(new Set(REASON_CODES));
});

/** An organization with two members: `visitor` signs in with browsers, and `holder` has a password's session and the apps. */
async function newStage() {
  const [firm, people] = [await newOrganization(realm, { boss: "owner" }), []];
  async function enlist(making) {
    const user = await making;
    await firm.add(user);
    people.push(user);
    return user;
  }
  const [visitor, holder] = [await enlist(userWithPasskey(realm)), await enlist(userWithPasskey(realm))];
  holder.browser = new Browser();
  await holder.browser.signIn(realm.issuer, holder.userName);
  return { realm, app, worker, upstreams, firm, people, enlist, visitor, holder };
}

const successes = async () =>
  (
    await realm.query(`select metadata ->> 'method' as method from audit_events
    where action = 'auth.signin_attempt' and metadata ->> 'outcome' = 'success' order by position`)
  ).map(({ method }) => method);

async function tryEachWay({ stops, endsSignIn, code, apply }) {
  const stage = await newStage();
  const lastSteps = new Map();
  // Sign-ins are the slow ones. They sit out a reason that is only about sessions and grants which exist already.
  const isAboutStored = WAYS.some(stops) && !WAYS.filter(isSignIn).some(stops);
  for (const way of WAYS.filter((way) => !isAboutStored || !isSignIn(way))) lastSteps.set(way, await way.begin(stage));
  await apply(stage);

  const [seen, expected] = [{}, {}];
  for (const [way, finish] of lastSteps) {
    const before = (await successes()).length;
    const outcome = await finish();
    const signedIn = (await successes()).slice(before);
    const isRefused = Boolean(stops(way));
    // A browser's session is the realm's, and outlasts one app's refusal. A native sign-in is for its app alone.
    const signsIn = isSignIn(way) && (!isRefused || (way.basis === "sign-in" && !endsSignIn));
    seen[way.name] = { ...outcome, signedIn };
    expected[way.name] = {
      isGranted: !isRefused,
      signedIn: signsIn ? [way.method ?? expect.any(String)] : [],
      ...(isRefused && way.tellsWhy && code && { code }),
    };
  }
  expect(seen).toMatchObject(expected);
}

const [quick, others] = [REASONS.filter(({ isQuick }) => isQuick), REASONS.filter(({ isQuick }) => !isQuick)];
test.each(quick)("each way in, when $name", tryEachWay);
test.each(others)("each way in, when $name", { tags: ["full"] }, tryEachWay);
