import { eq } from "drizzle-orm";
import { z } from "zod";
import { clients } from "@/db/realm/clients";
import { findRow } from "@/db/rows";
import { loadActiveOrganization } from "@/lib/access/active-organization";
import { accessIn, type Membership } from "@/lib/access/evaluator";
import { loadMemberships } from "@/lib/access/memberships";
import { organizationNamed } from "@/lib/directory/organizations/organization";
import { requireUser } from "@/lib/directory/users/user";
import { defineQuery } from "@/lib/operations/operation";
import { fieldError, underField } from "@/lib/platform/errors";
import { identifier, listOf } from "@/lib/platform/validation";
import { loadCatalog } from "./catalog";
import { signsUsersIn } from "./clients/client";
import { isOAuthError } from "./errors";
import { assertScopesAllowed, mayReach, mayUseScope, resolveResources, type Target, targetOf } from "./target";
import { accessTokenClaims } from "./tokens/access-token";
import { claimOverridesFor } from "./tokens/claim-overrides";
import { idTokenClaims } from "./tokens/id-token";
import { userClaims } from "./tokens/user-tokens";

const claims = z.record(z.string(), z.unknown());

/** Runs the code that makes the real claims. No token is signed or stored, so the result grants no access. */
export const previewTokens = defineQuery({
  summary: "See the claims that a user would get from a client",
  route: "POST /access/token-preview",
  permission: "oauth-client:read",
  alsoNeeds: ["user:read", "authorization-group:read", "permission-role:read"],
  input: z.strictObject({
    userId: identifier,
    clientId: identifier,
    scopes: listOf(identifier, 200).optional().describe("All of the client's, if absent."),
    organization: identifier.optional().describe("The slug of the active one."),
    resources: listOf(identifier, 10).default([]),
    runsActions: z.boolean().default(true).describe("Whether the realm's actions are asked, with test: true."),
  }),
  output: z.object({
    accessToken: claims,
    idToken: claims.nullable(),
    userinfo: claims.nullable(),
    warnings: z.array(z.string()).describe("Why the user would be refused, or what keeps roles out of the token."),
    availableScopes: z.array(z.string()),
    availableResources: z.array(z.string()).describe("The APIs that the client may ask for."),
  }),
  async run(reading, { userId, clientId, scopes: requested, resources, organization: slug, runsActions }) {
    const { realm, db } = reading;
    const user = await requireUser(db, userId).catch(underField(() => "userId"));
    const row = await findRow(db, clients, eq(clients.clientId, clientId));
    if (!row) throw fieldError("clientId", "There is no such client.");
    const client = { ...row, machineId: undefined };
    const catalog = await loadCatalog(db, realm);

    const isAllowed = (name: string) => mayUseScope(catalog, client, name);
    const scopes = requested ?? client.scopes.filter(isAllowed);
    asField("scopes", () => assertScopesAllowed(scopes, isAllowed));
    const target = targetOf(
      catalog,
      scopes,
      asField("resources", () => resolveResources(catalog, client, resources)),
    );

    const organization = await organizationNamed(reading, slug);
    const activeOrg = organization && (await loadActiveOrganization(db, userId, organization.id));
    const grant = {
      id: "preview",
      issuer: null,
      sessionId: "preview",
      authTime: new Date(),
      amr: ["pwd"],
      accessTokenSeconds: null,
    };
    const memberships = await loadMemberships(db, userId, organization?.id ?? null);
    const ofActions: string[] = [];
    const minting = { grantType: "authorization_code", sub: userId, user, session: grant, activeOrg, target };
    const overrides = runsActions
      ? await claimOverridesFor({ ...realm, db }, { client }, { ...minting, warn: (text) => ofActions.push(text) })
      : undefined;
    const { access, id, userinfo } = userClaims(realm, { user, memberships, activeOrg }, { grant, target, overrides });
    const held = [...memberships, ...(activeOrg?.memberships ?? [])];
    const unusable = client.scopes.filter((name) => catalog.scopes.get(name)?.app && !isAllowed(name));
    const isOpenId = target.scopes.includes("openid");
    const warnings = [
      !user.isActive && "The user is disabled, and cannot sign in.",
      organization !== undefined &&
        !activeOrg &&
        "The user is not an active member of the organization, and would be refused.",
      !client.isActive && "The client is disabled.",
      !signsUsersIn(client) && "The client may not sign users in.",
      ...unusable.map(
        (name) =>
          `The scope ${name} belongs to an app that the client is not linked to. Tick that app on the client's page.`,
      ),
      ...("overridden" in access ? [] : whyNoRoles(user.userName, client, target, held)),
      ...ofActions,
    ];
    return {
      accessToken: accessTokenClaims(realm.origin, client, target, access),
      idToken: isOpenId ? idTokenClaims(realm.origin, client, id) : null,
      userinfo: isOpenId ? userinfo : null,
      warnings: warnings.filter((warning) => warning !== false),
      availableScopes: client.scopes.filter(isAllowed),
      availableResources: [...catalog.apis.keys()].filter((audience) => mayReach(catalog, client, audience)).sort(),
    };
  },
});

/** What keeps an app's roles or permissions out of the token. Nothing is said of a client that has no use for them. */
function whyNoRoles(userName: string, client: { apps: string[] }, target: Target, memberships: Membership[]): string[] {
  const releases = target.scopes.includes("roles") || target.scopes.includes("permissions");
  const ofApps = target.apis.flatMap(({ app, ...api }) => (app ? { ...api, app } : []));
  if (!releases && !ofApps.length && !client.apps.length) return [];

  const ofRequest = [
    !releases &&
      "The token has no roles, since neither the scope roles nor permissions is asked for. Allow one on the client's page, and ask for it.",
    !ofApps.length &&
      "The token has no roles, since it is for no API of an app. Have the client ask for a scope with such an API as its resource, or name the API in the parameter resource.",
  ];
  const ofUser = ofApps.map(({ app, audience, permissions: catalog }) => {
    const { roles, permissions } = accessIn(memberships, app, catalog);
    if (!roles.length)
      return `${userName} has no role in ${app}. Add them to a group that is bound to ${app} and carries one of its roles.`;
    const lacksPermissions = target.scopes.includes("permissions") && !permissions.length;
    return (
      lacksPermissions &&
      `No role of ${userName} holds a permission of ${audience}. Add one to the role, or to the API.`
    );
  });
  return [...new Set([...ofRequest, ...ofUser])].filter((text) => text !== false);
}

function asField<T>(field: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw isOAuthError(error) ? fieldError(field, error.message) : error;
  }
}
