import { realmBySlug } from "@/lib/realms/resolve";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { sessionOf } from "@/lib/sessions/session";
import { enterPortal } from "@/lib/signin/organizations/portal";
import { Browser } from "./browser";
import { newSlug } from "./realm";

/** An organization with a verified domain of its own. `roles` names its members, such as `{ boss: "owner" }`. */
export async function newOrganization(realm, roles = {}, more = {}) {
  const slug = newSlug();
  const domain = `${slug}.example`;
  const people = {};
  for (const name of Object.keys(roles)) people[name] = await realm.newUser({ email: `${name}@${domain}` });
  const members = Object.entries(roles).map(([name, role]) => ({ user: people[name].userName, roles: [role].flat() }));
  const { id } = await realm.change("POST /organizations", {
    slug,
    name: `Firm ${slug}`,
    domains: [domain],
    members,
    ...more,
  });
  const path = `/organizations/${id}`;
  return {
    ...{ id, slug, domain, path, ...people },
    setPolicy: (policy) => realm.change(`PATCH ${path}`, { policy }),
    add: ({ userName }, role = "member") => realm.change(`POST ${path}/members`, { user: userName, roles: [role] }),
    roster: async () =>
      Object.fromEntries(
        (await realm.change(`GET ${path}/members`)).items.map(({ user, roles }) => [
          user.email.split("@")[0],
          roles.join(),
        ]),
      ),
  };
}

/** Runs operations as the portal's server action does, for whoever this browser is. A refusal gives its status. */
export async function portalAs(realm, organization, who) {
  const browser = who instanceof Browser ? who : new Browser();
  if (browser !== who) await browser.signIn(realm.issuer, who.userName);
  return async (name, input = {}) => {
    const opened = await realmBySlug(realm.slug);
    const peer = { id: "test", ip: "127.0.0.1", host: new URL(realm.issuer).host };
    const cookie = await browser.jar.getCookieString(realm.issuer);
    const entry = await enterPortal(
      opened,
      peer,
      cookie,
      await sessionOf(opened, { headers: { cookie } }),
      organization.id,
    );
    if (!entry.caller) return entry.refusal ?? entry.violation;
    return OPERATIONS[name].perform(opened, entry.caller, input).catch((error) => error.status);
  };
}
