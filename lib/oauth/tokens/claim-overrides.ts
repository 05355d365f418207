import { and, inArray, isNull } from "drizzle-orm";
import { roles as rolesTable } from "@/db/realm/access";
import {
  type ActiveOrganization,
  accessInOrganization,
  loadOrganizationRoles,
  ORGANIZATION_APP,
} from "@/lib/access/active-organization";
import { accessIn, EVERY_APP, type Role } from "@/lib/access/evaluator";
import { loadMemberships } from "@/lib/access/memberships";
import { type ClaimOverrides, resourceAccess, roleClaims } from "@/lib/app-access/claims";
import { recordEvent } from "@/lib/audit/record";
import { type Answer, runActions } from "@/lib/delivery/actions/invoke";
import { VERDICTS } from "@/lib/delivery/actions/verdicts";
import type { User } from "@/lib/directory/users/user";
import { organizationCatalog } from "@/lib/operations/organization-permissions";
import { isOwnApp, REALM_ADMIN } from "@/lib/operations/permissions";
import type { Action, RealmFacts, RealmWithDb } from "@/lib/realms/realm";
import { type ClientCall, causeOf } from "../clients/call";
import { OAuthError } from "../errors";
import { dynamicLifetime, type Target } from "../target";

/** Claims that the protocols or Gjallar define. Actions cannot set them, even in a token that lacks them. */
const RESERVED = new Set(
  `iss sub aud exp nbf iat jti azp nonce at_hash c_hash s_hash sid auth_time acr amr scope scp client_id cnf act may_act
  active token_type username events typ authorization_details grant_id exchanged_from overridden realm_access resource_access groups roles
  permissions entitlements act_org act_org_slug name given_name family_name preferred_username updated_at email email_verified
  _claim_names _claim_sources sub_jwk error error_description __proto__ toJSON`.split(/\s+/),
);

interface TokenRequest {
  grantType: string;
  sub: string;
  user?: User;
  session?: { sessionId: string; amr: string[] };
  activeOrg?: ActiveOrganization;
  target: Target;
  /** Set for a preview, which gets as sentences what would otherwise be recorded or refused. */
  warn?(warning: string): void;
}

/** A preview has no request of the client's. */
type Call = Pick<ClientCall, "client"> & { peer?: ClientCall["peer"] };

export const hasMintActions = (realm: RealmFacts) => realm.actions.pre_token_mint !== undefined;

/** Runs `pre_token_mint`. Call it before the transaction, and before anything is spent. */
export async function claimOverridesFor(
  realm: RealmWithDb,
  call: Call,
  minting: TokenRequest,
): Promise<ClaimOverrides | undefined> {
  if (!hasMintActions(realm)) return undefined;
  const { grantType, sub, user, session, activeOrg, target, warn } = minting;
  const { client } = call;
  const memberships = [
    ...(await loadMemberships(realm.db, sub, activeOrg?.organization.id ?? null)),
    ...(activeOrg?.memberships ?? []),
  ];
  const blocks = target.apis.flatMap(({ audience, app, permissions: catalog }) =>
    app ? { audience, app, catalog, ...accessIn(memberships, app, catalog) } : [],
  );
  if (activeOrg) {
    const access = accessInOrganization(realm.settings, activeOrg.memberships);
    blocks.push({ audience: "", app: ORGANIZATION_APP, catalog: organizationCatalog(realm.settings), ...access });
  }
  const held = (which: "roles" | "permissions") => [...new Set(blocks.flatMap((block) => block[which]))].sort();
  const overrides = { access: {}, id: {} };
  let isOverridden = false;

  const minutes = dynamicLifetime(client, target, "accessTokenMinutes");
  const question = () => ({
    userId: user?.id,
    clientId: client.clientId,
    event: {
      grant_type: grantType,
      client: { id: client.clientId },
      user: user
        ? { id: user.id, user_name: user.userName, email: user.email, email_verified: user.emailVerifiedAt !== null }
        : null,
      service_account: user ? undefined : { id: sub },
      session: session
        ? { id: session.sessionId, organization_id: activeOrg?.organization.id ?? null, amr: session.amr }
        : null,
      token: {
        ...{ token_type: user ? "user" : "machine", scopes: target.scopes, audiences: target.audiences },
        ...{
          roles: held("roles"),
          permissions: held("permissions"),
          ttl_seconds: minutes ? minutes * 60 : client.accessTokenSeconds,
        },
      },
    },
  });
  const refusal = await runActions(
    realm,
    "pre_token_mint",
    VERDICTS.pre_token_mint,
    question,
    async (verdict, action) => {
      async function drop(reason: string, names: string[]): Promise<void> {
        if (!names.length) return;
        if (warn) warn(`The action ${action.name} sets ${names.join(", ")}, which is ignored (${reason}).`);
        else await recordDropped(realm, call, action, user, reason, names);
      }
      for (const [into, given] of [
        [overrides.access, verdict.claims],
        [overrides.id, verdict.id_token_claims],
      ] as const) {
        const entries = Object.entries(given ?? {});
        await drop(
          "reserved_claim",
          entries.flatMap(([name]) => (RESERVED.has(name) ? name : [])),
        );
        Object.assign(into, Object.fromEntries(entries.filter(([name]) => !RESERVED.has(name))));
      }
      const { override_roles: roles, override_permissions: permissions } = verdict;
      if (!roles && !permissions) return;
      if (!realm.settings.actions.allowOverrides)
        return drop("overrides_disabled", ["override_roles", "override_permissions"]);
      await drop("unknown_slug", await override(realm, blocks, roles, permissions));
      isOverridden = true;
    },
    warn && ((action, answer) => warn(trialFailure(action, answer))),
  );
  if (refusal && warn) return undefined;
  if (refusal?.kind === "denied")
    throw new OAuthError("access_denied", refusal.reason, { errorCode: "denied_by_action" });
  if (refusal) throw new OAuthError("temporarily_unavailable", refusal.reason, { headers: { "retry-after": "5" } });

  const ofApis = blocks.filter(({ app }) => app !== ORGANIZATION_APP);
  const flat = blocks.find(({ app }) => app === ORGANIZATION_APP);
  if (isOverridden && flat) {
    // Even in single-role mode, all the roles that an action names go into the token.
    const claims = { ...roleClaims(realm, flat), ...(flat.roles.length > 1 && { roles: flat.roles }) };
    Object.assign(overrides.access, claims, { overridden: true });
    Object.assign(overrides.id, claims);
  }
  if (isOverridden && ofApis.length && target.scopes.some((name) => name === "roles" || name === "permissions"))
    Object.assign(overrides.access, resourceAccess(ofApis, target.scopes), { overridden: true });
  return overrides;
}

function trialFailure({ name, failMode }: Action, { status, detail = "" }: Answer<unknown>): string {
  if (status === "denied") return `The action ${name} denies this, so no token would be issued. ${detail}`.trim();
  const outcome = failMode === "closed" ? "no token would be issued" : "tokens are issued without it";
  return `The action ${name} has failed, so ${outcome}. ${detail}`.trim();
}

interface Block {
  app: string;
  catalog: string[];
  roles: string[];
  permissions: string[];
}

/** Overriding roles also replaces the permissions, unless those are given too. Returns the names that these APIs do not know. */
async function override(
  { db }: RealmWithDb,
  all: Block[],
  roles?: string[] | null,
  permissions?: string[] | null,
): Promise<string[]> {
  const blocks = all.filter(({ app }) => !isOwnApp(app));
  const apps = blocks.map(({ app }) => app);
  const ofTheseApps = await db
    .select()
    .from(rolesTable)
    .where(and(inArray(rolesTable.app, apps), isNull(rolesTable.deletedAt)));
  const ofOrganizations = apps.includes(ORGANIZATION_APP) ? await loadOrganizationRoles(db) : [];
  const named: Role[] = [...ofTheseApps, ...ofOrganizations.flatMap((group) => group.roles.slice(0, 1))].filter(
    (role) =>
      (roles?.includes(role.name) || roles?.includes(role.claim ?? role.name)) &&
      !role.permissions.includes(REALM_ADMIN),
  );
  for (const block of blocks) {
    if (roles)
      Object.assign(block, accessIn([{ group: "", boundTo: [EVERY_APP], roles: named }], block.app, block.catalog));
    if (permissions) block.permissions = block.catalog.filter((name) => permissions.includes(name)).sort();
  }
  if (!all.length) return [];
  return [
    ...(roles ?? []).filter((name) => !named.some((role) => role.name === name || role.claim === name)),
    ...(permissions ?? []).filter((name) => !blocks.some(({ catalog }) => catalog.includes(name))),
  ];
}

async function recordDropped(
  realm: RealmWithDb,
  call: Call,
  { id, name }: Action,
  user: User | undefined,
  reason: string,
  names: string[],
): Promise<void> {
  await recordEvent(realm.db, causeOf(call), {
    action: "action.verdict_dropped",
    userId: user?.id,
    target: { type: "action", id },
    metadata: { name, reason, dropped: names.slice(0, 50) },
  });
}
