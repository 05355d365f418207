import { eq } from "drizzle-orm";
import { z } from "zod";
import { clients } from "@/db/realm/clients";
import { findRow } from "@/db/rows";
import { loadActiveOrganization } from "@/lib/access/active-organization";
import { loadMemberships } from "@/lib/access/memberships";
import { organizationNamed } from "@/lib/directory/organizations/organization";
import { requireUser } from "@/lib/directory/users/user";
import { defineQuery } from "@/lib/operations/operation";
import { fieldError, underField } from "@/lib/platform/errors";
import { identifier, listOf } from "@/lib/platform/validation";
import { loadCatalog } from "./catalog";
import { signsUsersIn } from "./clients/client";
import { isOAuthError } from "./errors";
import { assertScopesAllowed, mayUseScope, resolveResources, targetOf } from "./target";
import { accessTokenClaims } from "./tokens/access-token";
import { idTokenClaims } from "./tokens/id-token";
import { userClaims } from "./tokens/user-tokens";

const claims = z.record(z.string(), z.unknown());

/** Runs the code that makes the real claims. Nothing is signed or stored, so the result grants no access. */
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
  }),
  output: z.object({
    accessToken: claims,
    idToken: claims.nullable(),
    userinfo: claims.nullable(),
    warnings: z.array(z.string()),
  }),
  async run(reading, { userId, clientId, scopes: requested, resources, organization: slug }) {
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
    const { access, id, userinfo } = userClaims(realm, { user, memberships, activeOrg }, { grant, target });
    const isOpenId = target.scopes.includes("openid");
    const warnings = [
      !user.isActive && "The user is disabled, and cannot sign in.",
      organization !== undefined &&
        !activeOrg &&
        "The user is not an active member of the organization, and would be refused.",
      !client.isActive && "The client is disabled.",
      !signsUsersIn(client) && "The client may not sign users in.",
    ];
    return {
      accessToken: accessTokenClaims(realm.origin, client, target, access),
      idToken: isOpenId ? idTokenClaims(realm.origin, client, id) : null,
      userinfo: isOpenId ? userinfo : null,
      warnings: warnings.filter((warning) => warning !== false),
    };
  },
});

function asField<T>(field: string, check: () => T): T {
  try {
    return check();
  } catch (error) {
    throw isOAuthError(error) ? fieldError(field, error.message) : error;
  }
}
