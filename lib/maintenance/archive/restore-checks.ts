/** One kind of thing that a restore can bring back. Its fields are SQL, which runs on both the archive and the realm. */
export interface RestoreCheck {
  title: string;
  from: string;
  /** The columns that identify a row. */
  key: string;
  /** The name that the list shows. Never a secret. */
  name: string;
  /**
   * Without `value`, a thing is listed if the realm no longer has it. With `value`, it is listed if the realm has another
   * value, unless the archive's is null.
   */
  value?: string;
  /** Set to list what only the realm has, which a restore takes away. */
  isLost?: true;
}

/** A value for a state that is listed only when the archive has it and the realm does not. */
const when = (condition: string) => `nullif(${condition}, false)`;

const user = { from: "users", key: "id", name: "user_name" };
const client = { from: "clients where origin <> 'document'", key: "id", name: "client_id" };
const ofUser = (table: string, filter = "true", column = "user_id") => ({
  from: `${table} t join users u on u.id = t.${column} where ${filter}`,
  name: "u.user_name",
});
const ofUserAndClient = (table: string, filter = "true") => ({
  from: `${table} t join users u on u.id = t.user_id join clients c on c.id = t.client_id where ${filter}`,
  name: "u.user_name || ' at ' || c.client_id",
});

const MEMBERS = "members m join users u on u.id = m.user_id join organizations o on o.id = m.organization_id";
const IS_VALID = "expires_at > now()";

/** The checks for an entity that can be disabled or deleted, and has a secret that can be replaced. */
const switched = (noun: string, from: string, name: string, secret: string): RestoreCheck[] => [
  { title: `${noun} that were disabled or deleted`, from: `${from} where is_active`, key: "id", name },
  { title: `${noun} whose former secret or key works again`, from, key: "id", name, value: `row(${secret})` },
];

export const RESTORE_CHECKS: RestoreCheck[] = [
  { title: "Users who were erased", ...user },
  { title: "Users who were deleted", ...user, value: when("deleted_at is null") },
  { title: "Users who were disabled", ...user, value: when("is_active") },
  { title: "Users whose request for deletion is forgotten", ...user, value: when("deletion_due_at is null") },
  { title: "Users who get a former name or address back", ...user, value: "row(user_name_key, email_key)" },
  {
    title: "Users whose former password works again",
    ...user,
    from: "users left join passwords on user_id = id",
    value: "hash",
  },
  { title: "Passkeys that were removed", ...ofUser("passkeys"), key: "t.id" },
  { title: "Authenticators that were removed or replaced", ...ofUser("authenticators"), key: "t.sealed_secret" },
  { title: "Recovery codes that were used or replaced", ...ofUser("recovery_codes"), key: "t.id" },
  { title: "Trusted browsers that were forgotten", ...ofUser("trusted_devices", IS_VALID), key: "t.id" },
  { title: "Linked accounts that were removed", ...ofUser("external_identities"), key: "t.id" },
  { title: "Sessions that were ended", ...ofUser("sessions", "expires > now()", '"userId"'), key: "t.id" },
  { title: "Tokens that were revoked", ...ofUserAndClient("grants", "revoked_at is null"), key: "t.id" },
  { title: "Consents that were withdrawn", ...ofUserAndClient("consents"), key: "u.id, c.id" },

  { title: "Groups that were deleted", from: "groups where deleted_at is null", key: "id", name: "name" },
  {
    title: "Groups that get a former name, script or binding back",
    from: "groups",
    key: "id",
    name: "name",
    value: "row(name, script, bound_to)",
  },
  {
    title: "Groups that lose their protection",
    from: "groups",
    key: "id",
    name: "name",
    value: when("is_protected is not true"),
  },
  {
    title: "Members who were removed from a group",
    from: `group_members m join groups g on g.id = m.group_id left join users u on u.id = m.principal_id
      left join groups n on n.id = m.principal_id left join service_accounts s on s.id = m.principal_id`,
    key: "m.group_id, m.principal_id",
    name: "coalesce(u.user_name, n.name, s.name) || ' in ' || g.name",
  },
  {
    title: "Roles that were taken from a group",
    from: "group_roles join groups g on g.id = group_id join roles r on r.id = role_id where r.deleted_at is null",
    key: "g.id, r.id",
    name: "r.name || ' of ' || g.name",
  },
  {
    title: "Permissions that were taken from a role",
    from: "roles, unnest(permissions) permission where deleted_at is null",
    key: "id, permission",
    name: "permission || ' of ' || name",
  },

  { title: "Organizations that were deleted", from: "organizations", key: "id", name: "slug" },
  {
    title: "Organizations that get a former policy back",
    from: "organizations",
    key: "id",
    name: "slug",
    value: "policy",
  },
  {
    title: "Verified domains that were removed",
    from: "organization_domains where verified_at is not null",
    key: "organization_id, domain",
    name: "domain",
  },
  {
    title: "Members who were suspended or removed from an organization",
    from: `${MEMBERS} where m.status = 'active'`,
    key: "o.id, u.id",
    name: "u.user_name || ' in ' || o.slug",
  },
  {
    title: "Organization roles that were taken from a member",
    from: `${MEMBERS} join member_roles on member_id = m.id join organization_roles r on r.id = role_id`,
    key: "o.id, u.id, r.id",
    name: "r.slug || ' of ' || u.user_name || ' in ' || o.slug",
  },
  {
    title: "Permissions and roles that were taken from an organization role",
    from: `organization_roles o, lateral (select unnest(o.permissions) as held
      union select r.name from carried_roles join roles r on r.id = role_id where carrier_id = o.id) h`,
    key: "o.id, held",
    name: "held || ' of ' || o.slug",
  },

  ...switched(
    "Clients",
    "(select * from clients where origin <> 'document') c",
    "client_id",
    "secret_digest, jwks, jwks_uri",
  ),
  {
    title: "Redirect URIs, scopes and grant types that were taken from a client",
    from: "clients, unnest(redirect_uris || scopes || grant_types) allowed where origin <> 'document'",
    key: "id, allowed",
    name: "allowed || ' of ' || client_id",
  },
  {
    title: "Service accounts that were disabled or deleted",
    from: "service_accounts where is_active",
    key: "id",
    name: "name",
  },
  ...switched("SCIM directories", "scim_directories", "name", "token_digest"),
  ...switched("Login providers", "login_providers", "slug", "sealed_secret, certificates"),
  ...switched("Webhooks", "webhooks", "name", "sealed_secret"),
  ...switched("Audit streams", "audit_streams", "name", "sealed_secret"),
  ...switched("Actions", "actions", "name", "sealed_secret"),
  {
    title: "Signing keys that were retired, and sign again",
    from: "signing_keys where expires_at is null",
    key: "id",
    name: "algorithm || ' ' || id",
  },
  {
    title: "Invitations, links and codes that were used or revoked",
    from: `(select token_digest as digest, 'admin invitation of ' || coalesce(email, 'anyone') as name, expires_at from admin_invites
      union all select token_digest, 'invitation of ' || email, expires_at from invitations
      union all select token_digest, purpose || ' link of ' || user_name, expires_at from user_links join users on id = user_id
      union all select digest, 'portal link of ' || slug, expires_at from portal_links join organizations o on o.id = organization_id
      union all select digest, 'invite code ' || hint, expires_at from invite_codes where used_at is null
      union all select digest, 'initial access token ' || name, expires_at from initial_access_tokens) t where ${IS_VALID}`,
    key: "digest",
    name: "name",
  },

  { title: "Users who were added since, and are lost", ...user, isLost: true },
  { title: "Clients that were added since, and are lost", ...client, isLost: true },
];
