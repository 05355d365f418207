// Something real behind each parameter of the admin API's paths, so that a request gets past "not found".
import { Browser } from "./browser";
import { signedInUser, userWithAuthenticator, userWithPasskey } from "./factors";
import { signInThrough } from "./federation";
import { CALLBACK, PASSWORD, SECRET } from "./manifest";
import { newOrganization } from "./organizations";
import { until } from "./processes.js";
import { newSlug } from "./realm";
import { HOOK_SECRET } from "./receiver";

/** By a path up to its last parameter. Each makes a new specimen, and gives its ids in the path's order. */
function makersFor({ realm, neighbours }) {
  const { issuer, change } = realm;
  const account = (browser, path, body) => browser.json(`${issuer}/api/account/${path}`, body);
  const first = async (list) =>
    (await until(`an item of ${list}`, async () => (await change(`GET ${list}`)).items[0])).id;
  const posted = (list, body) => [`${list}/{}`, async () => (await change(`POST ${list}`, await body(newSlug()))).id];
  const inOrganization = (list, body) => [
    `/organizations/{}/${list}/{}`,
    async () => {
      const { id, path, slug } = await newOrganization(realm);
      return [id, (await change(`POST ${path}/${list}`, body(slug))).id];
    },
  ];
  const url = `${neighbours.site}/hook`;

  return {
    ...Object.fromEntries([
      posted("/service-accounts", (name) => ({ name })),
      posted("/groups", (name) => ({ name })),
      posted("/roles", (name) => ({ name, app: "billing" })),
      posted("/organization-roles", (slug) => ({ slug, name: slug })),
      posted("/login-providers", (slug) => ({ slug, name: slug, ...neighbours.upstream.settings })),
      posted("/scim-directories", (name) => ({ name })),
      posted("/apps", (slug) => ({ slug, displayName: slug })),
      posted("/clients", (clientId) => ({ clientId, secret: SECRET, redirectUris: [CALLBACK] })),
      posted("/initial-access-tokens", (name) => ({ name })),
      posted("/scopes", (name) => ({ name })),
      posted("/apis", (name) => ({ audience: `https://${name}.example.test` })),
      posted("/audit/streams", (name) => ({
        name,
        destination: "generic_webhook",
        url,
        secret: HOOK_SECRET,
        isActive: false,
      })),
      posted("/webhooks", (name) => ({ name, url, events: ["role.restored"] })),
      posted("/risk/travel-grants", async () => ({ userId: (await realm.newUser()).id, countries: ["JP"] })),
      posted("/imports", () => ({ source: "csv" })),
      inOrganization("invitations", (slug) => ({ email: `${slug}@example.test`, roles: ["member"] })),
      inOrganization("domains", (slug) => ({ domain: `${slug}.example.test` })),
    ]),
    "/users/{}": async () => (await realm.newUser()).id,
    "/organizations/{}": async () => (await newOrganization(realm)).id,
    "/audit/events/{}": () => first("/audit/events"),
    "/jobs/{}": () => first("/jobs"),
    async "/actions/{}"() {
      const action = { name: newSlug(), trigger: "dynamic_client", url, isActive: false };
      return (await change("POST /actions", action)).id;
    },
    async "/users/{}/passkeys/{}"() {
      const { id } = await userWithPasskey(realm);
      return [id, (await change(`GET /users/${id}/factors`)).passkeys[0].id];
    },
    async "/users/{}/identities/{}"() {
      const login = newSlug();
      neighbours.upstream.people[login] = { email: `${login}@example.test`, email_verified: true };
      await signInThrough(realm, "partner", login);
      const id = await first(`/users?q=${login}`);
      return [id, await first(`/users/${id}/identities`)];
    },
    async "/groups/{}/members/{}"() {
      const { id, userName } = await realm.newUser();
      return [(await change("POST /groups", { name: userName, members: { users: [userName] } })).id, id];
    },
    async "/organizations/{}/members/{}"() {
      const { id, member } = await newOrganization(realm, { owner: "owner", member: "member" });
      return [id, member.id];
    },
    async "/registrations/{}"() {
      await realm.set({ selfRegistration: { requireAdminApproval: true, requireEmailVerification: false } });
      await account(new Browser(), "register", { email: `${newSlug()}@example.test`, password: PASSWORD });
      return first("/registrations");
    },
    async "/invite-codes/{}"() {
      await change("POST /invite-codes", { app: "billing" });
      return first("/invite-codes");
    },
    async "/profile-changes/{}"() {
      await realm.set({ profile: { requireApproval: true } });
      const { browser, userName } = await signedInUser(realm);
      await account(browser, "profile", { userName, lastName: "Waiting" });
      return first("/profile-changes");
    },
    async "/recovery-requests/{}"() {
      const [{ id, userName }, browser] = [await userWithAuthenticator(realm), new Browser()];
      await browser.submit(await browser.follow(await browser.signIn(issuer, userName), "Recover your account"));
      return (await realm.query(`select id from recovery_requests where user_id = '${id}'`))[0].id;
    },
    async "/risk/decisions/{}"() {
      await signedInUser(realm);
      return first("/risk/decisions");
    },
    async "/signing-keys/{}"() {
      const id = await first("/signing-keys?q=ES256");
      await change("POST /signing-keys/rotate", {});
      return id;
    },
    async "/webhooks/{}/deliveries/{}"() {
      const { id } = await change("POST /webhooks", { name: newSlug(), url, events: ["scope.created"] });
      await change("POST /scopes", { name: newSlug() });
      return [id, await first(`/webhooks/${id}/deliveries`)];
    },
    async "/realms/{}"() {
      const slug = newSlug();
      await change("POST /realms", { slug, initialAdmin: { email: `${slug}@example.test` } });
      return slug;
    },
  };
}

/** The ids for a path's parameters. What the route restores, erases or purges has been deleted. */
export async function specimenFor(target, path) {
  const [, subject, verb] = /^(.*\})(.*)$/.exec(path) ?? [];
  if (!subject) return [];
  const make = makersFor(target)[subject.replace(/\{\w+\}/g, "{}")];
  if (!make) throw new Error(`lib/testing/specimens.ts makes nothing for ${subject}`);
  const ids = [await make()].flat();
  if (!ids.every(Boolean)) throw new Error(`The specimen for ${subject} has no id`);
  if (/^\/(restore|erase|purge)$/.test(verb)) await target.realm.change(`DELETE ${addressOf(subject, ids)}`);
  return ids;
}

export const addressOf = (path, [...ids], encode = encodeURIComponent) =>
  path.replace(/\{\w+\}/g, () => encode(ids.shift()));
