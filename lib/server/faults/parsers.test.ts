// Each of these has tests of what it reads. Here it must read one sample, and then gets damaged copies, which it may only read or refuse.
import { generateKeyPairSync } from "node:crypto";
import { expect, test } from "vitest";
import { compileScript } from "@/lib/directory/scripts/compile";
import { readCertificate } from "@/lib/federation/saml/certificates";
import { readMetadata as readSamlMetadata } from "@/lib/federation/saml/metadata";
import { chooseLocale } from "@/lib/i18n/locale";
import { openCsv } from "@/lib/import/csv/source";
import { parseManifest } from "@/lib/manifest/read";
import { readingsOf } from "@/lib/oauth/clients/basic-credentials";
import { redirectUriProblem } from "@/lib/oauth/clients/redirect-uris";
import { urlProblem } from "@/lib/oauth/documents/url";
import { readMetadata } from "@/lib/oauth/dynamic/metadata";
import { nameProblem } from "@/lib/oauth/dynamic/names";
import { clientAddress, parseRange } from "@/lib/platform/addresses";
import { cssProblem } from "@/lib/platform/brand/custom-css";
import { imageProblem } from "@/lib/platform/brand/image";
import { decodeText } from "@/lib/platform/decode-text";
import { readCookie } from "@/lib/platform/http/cookies";
import { jsonAsForm } from "@/lib/platform/http/json-body";
import { Params } from "@/lib/platform/http/params";
import { parseExemptions } from "@/lib/platform/outbound/policy";
import { hostnameOf } from "@/lib/realms/hosts";
import { rpIdProblem } from "@/lib/realms/settings/rp-id-rule";
import { readJourney } from "@/lib/signin/journey";
import { useDeployment } from "@/lib/testing/deployment";
import { keycloakPassword, keycloakRealm, keycloakUser } from "@/lib/testing/exports";
import { chance, ROUNDS } from "@/lib/testing/fuzz";
import { importInto, inputFile } from "@/lib/testing/import";
import { CALLBACK, PNG } from "@/lib/testing/manifest";
import { createTestRealm } from "@/lib/testing/realm";
import { newSigningKey } from "@/lib/testing/upstreams";

useDeployment();
const { signingCert } = await newSigningKey();
const SAML = `<EntityDescriptor xmlns="urn:oasis:names:tc:SAML:2.0:metadata" entityID="a"><IDPSSODescriptor><KeyDescriptor><KeyInfo><X509Data><X509Certificate>${signingCert.replace(/-.+-|\s/g, "")}</X509Certificate></X509Data></KeyInfo></KeyDescriptor><SingleSignOnService Binding="urn:oasis:names:tc:SAML:2.0:bindings:HTTP-Redirect" Location="${CALLBACK}"/></IDPSSODescriptor></EntityDescriptor>`;

/** What `read` made of each input. A refusal, which is an error of ours or nothing, gives undefined. Any other error fails the test. */
async function resultsOf(read, inputs) {
  const [results, crashes] = [[], new Set()];
  for (const input of inputs) {
    try {
      results.push(await read(input));
    } catch (error) {
      results.push(undefined);
      if (!/^(App|OAuth|Script|Upstream|Metadata)Error$/.test(error.name) || error.status >= 500)
        crashes.add(`${error.cause ?? error.stack}`.slice(0, 400));
    }
  }
  expect([...crashes]).toEqual([]);
  return results;
}

const times = (count, make) => Array.from({ length: count }, (_, n) => make(n));

/** For a check that gives a problem, or nothing. */
const passes = (problemOf) => (text) => (problemOf(text) ? undefined : true);

test.each([
  [
    "membership scripts",
    (text) => compileScript(text).reads.toSorted(),
    '(p) => p.Email.toLowerCase().endsWith("@a") && ["x", 1].includes(p.Attributes["k"]?.toUpperCase() ?? `a`)',
    ["Attributes", "Email"],
  ],
  ["SAML metadata", readSamlMetadata, SAML, { issuer: "a", signInUrl: CALLBACK, certificates: [expect.any(String)] }],
  ["certificates", (text) => readCertificate(text)?.subject, signingCert, "CN=Upstream"],
  [
    "Basic credentials",
    (text) => readingsOf(Buffer.from(text).toString("base64"))[0],
    "a%20b:c+d",
    { clientId: "a b", secret: "c d" },
  ],
  ["redirect URIs", passes(redirectUriProblem), "http://[::1]:80/a?b", true],
  ["document URLs", passes(urlProblem), "https://a.example.test/b/c.json", true],
  [
    "client metadata",
    (fields) => readMetadata(Object(fields)),
    {
      client_name: "A",
      redirect_uris: [CALLBACK],
      grant_types: ["authorization_code"],
      scope: "a b",
      jwks: { keys: [generateKeyPairSync("ec", { namedCurve: "P-256" }).publicKey.export({ format: "jwk" })] },
    },
    expect.objectContaining({ client_name: "A", redirect_uris: [CALLBACK], scope: ["a", "b"] }),
  ],
  ["client names", passes(nameProblem), "Nötes 2", true],
  ["address ranges", (text) => parseRange(text)?.join("/"), "2001:db8::/32", "2001:db8::/32"],
  [
    "forwarded addresses",
    (text) => clientAddress("127.0.0.1", text, [parseRange("127.0.0.0/8")]),
    "192.0.2.1, [2001:db8::1]:80, 127.0.0.2",
    "2001:db8::1",
  ],
  [
    "outbound exemptions",
    parseExemptions,
    "a.example.test, 192.0.2.0/24",
    { hosts: ["a.example.test"], ranges: [[{ octets: [192, 0, 2, 0] }, 24]] },
  ],
  [
    "custom CSS",
    passes(cssProblem),
    '@media (min-width: 1px) { a { background: url("data:image/png;base64,AA") } }',
    true,
  ],
  ["images", passes((text) => imageProblem(text, 1000)), PNG, true],
  ["encodings", (text) => decodeText(Buffer.from(text, "utf16le")), "\uFEFFa: b", "a: b"],
  ["encodings, out of step", (text) => decodeText(Buffer.from(text, "utf16le").subarray(1, -1)), "-a: b", "a: b"],
  ["cookies", (text) => readCookie(text, "session"), "a=1; gjallar.session=b%20c", "b c"],
  ["forms", (text) => new Params(text).words("scope"), "scope=a+%C3%A9&c=d", ["a", "é"]],
  [
    "forms as JSON",
    (body) => jsonAsForm({ body, headers: { "content-type": "application/json" } }).all("c"),
    '{"A": "b", "C": [1, {"d": null}]}',
    ['[1,{"d":null}]'],
  ],
  ["languages", (text) => chooseLocale(text, text), "de-CH,en;q=0.5", "de"],
  ["hosts", hostnameOf, "A.localhost.:3000", "a.localhost"],
  ["RP IDs", passes((text) => rpIdProblem("a.b.example.test", text)), "b.example.test", true],
  ["journeys", (text) => readJourney(() => text).next, "/account?a=b", "/account?a=b"],
  [
    "manifests",
    parseManifest,
    "realm: {slug: a}\nusers:\n  - &u {userName: !!str b}\n",
    { realm: { slug: "a" }, users: [{ userName: "b" }] },
  ],
  [
    "spreadsheets",
    async (text) => (await openCsv([inputFile(text)], {})).total,
    'Title\nEmail;Active;Groups;Password\n"A <a@example.test>";yes;"b, c";$2b$04$a\n',
    1,
  ],
])("%s", async (_, read, sample, meaning) => {
  expect(await read(sample)).toEqual(meaning);
  const { spoil, spoilText } = chance();
  const damage = (n) => (typeof sample === "string" ? spoilText(n % 2 ? spoilText(sample) : sample) : spoil(sample));
  const results = await resultsOf(read, times(40 * ROUNDS, damage));
  // Some damage is harmless, and some must be noticed.
  expect(results).toContainEqual(expect.anything());
  expect(results).not.toEqual(results.map(() => meaning));
});

test("exports of Keycloak and Auth0", { tags: ["full"], timeout: 600_000 }, async () => {
  const realm = await createTestRealm();
  const otp = { type: "otp", secretData: { value: "abc" }, credentialData: { digits: 6, period: 30 } };
  const user = keycloakUser("a", {
    attributes: { a: ["b"] },
    groups: ["/a"],
    realmRoles: ["a"],
    createdTimestamp: 1,
    credentials: [keycloakPassword(), otp],
  });
  const tryImport = (source) => (value) => importInto(realm, source, [JSON.stringify(value)], { dryRun: true });
  const { spoil } = chance();
  const crowd = (one) =>
    times(100, (n) => spoil(JSON.parse(JSON.stringify(one).replaceAll(/"(kc-|auth0\|)?a(?=["@])/g, `$&${n}`))));
  const profile = {
    user_id: "auth0|a",
    email: "a@example.test",
    name: "a",
    locale: "de",
    created_at: "2020-01-01",
    app_metadata: { a: ["b"] },
    identities: [{ provider: "a" }],
  };
  const { roles, groups, clients } = keycloakRealm();
  const small = {
    realm: "a",
    displayName: "a",
    groups,
    clients,
    roles: { realm: roles.realm.slice(3, 4) },
    clientScopes: [{ name: "a" }],
    identityProviders: [{ alias: "a", providerId: "oidc", config: { issuer: CALLBACK, clientId: "a" } }],
  };
  for (const [source, kind, sample, inputs] of [
    ["keycloak", "users", { realm: "a", users: [user] }, times(ROUNDS / 2, () => ({ realm: "a", users: crowd(user) }))],
    ["auth0", "users", [profile], times(ROUNDS / 2, () => [profile, ...crowd(profile)])],
    ["keycloak", "clients", small, times(2 * ROUNDS, () => spoil(small))],
  ]) {
    const whole = (await tryImport(source)(sample))[kind].created;
    const created = (await resultsOf(tryImport(source), inputs)).map((counts) => counts?.[kind]?.created ?? 0);
    expect(whole).toBeGreaterThan(0);
    // One damaged entry does not keep the others out.
    expect(Math.max(...created), `${kind} of ${source}`).toBeGreaterThanOrEqual(kind === "users" ? 30 : whole);
  }
});
