import { getTableName, sql } from "drizzle-orm";
import { beforeAll, expect, test } from "vitest";
import { runtime } from "@/lib/platform/runtime";
import { useDeployment } from "@/lib/testing/deployment";
import { createTestRealm } from "@/lib/testing/realm";
import { ADDRESS_COLUMNS } from "./by-address";

useDeployment();

/** Tables that can name a person without a foreign key, and that erasure searches in a way of their own. */
const SEARCHED = "audit_events imports import_parts opaque_tokens pushed_requests realms";

/** Tables in which a person stands only as their id, a keyed digest or sealed for minutes. */
const PSEUDONYMOUS = `
  principals group_members logout_notices access_changes reserved_names rate_limits spent_tickets revoked_tokens
  upstream_trips device_requests portal_links audit_seals unsealed_events webhook_deliveries`;

/** Tables whose rows are about a person only where they have a `user_id`, which cascades. */
const OWNED_IF_PERSONAL = "import_marks action_invocations";

const CONFIGURATION = `
  actions apis apps audit_horizon audit_streams carried_roles clients group_roles groups initial_access_tokens
  login_providers machine_token_counts organization_domains organization_roles organizations realm_secrets roles
  former_scim_groups schema_migrations scim_directories scim_groups scopes service_accounts settings signing_keys
  webhooks audit_heads job_runs job_workers mail_backlogs realm_domains root_keys uptimes`;

const namesIn = (...lists) => lists.join(" ").trim().split(/\s+/);

/** The tables that a user's row does not take with it, each with its columns. */
const UNOWNED_TABLES = `
  with recursive owned(oid) as (
    select to_regclass('users')::oid
    union
    select conrelid from owned join pg_constraint on confrelid = owned.oid and confdeltype = 'c'
    join pg_attribute on attrelid = conrelid and attnum = conkey[1] and attnotnull
  )
  select relname::text as name, array(select attname::text from pg_attribute where attrelid = c.oid and attnum > 0) as columns
  from pg_class c where relnamespace = 'public'::regnamespace and relkind in ('r', 'p') and not relispartition
    and not exists (select from owned where owned.oid = c.oid)`;

let tables;
beforeAll(async () => {
  const realm = await createTestRealm();
  tables = [...(await realm.query(UNOWNED_TABLES)), ...(await runtime().master.execute(sql.raw(UNOWNED_TABLES)))];
});

const byAddress = ADDRESS_COLUMNS.map(({ table }) => getTableName(table));

test("every table goes with its user, is searched by erasure, or is listed as having nothing personal", () => {
  const listed = namesIn(SEARCHED, PSEUDONYMOUS, OWNED_IF_PERSONAL, CONFIGURATION, ...byAddress);
  const names = tables.map(({ name }) => name);
  expect(names.filter((name) => !listed.includes(name))).toEqual([]);
  expect(listed.filter((name) => !names.includes(name))).toEqual(["former_addresses"]);
});

test("no table that erasure passes over has a column for an address, a person's name or a device", () => {
  const personal = tables
    .filter(({ name }) => !namesIn(SEARCHED, ...byAddress).includes(name))
    .flatMap(({ name, columns }) => columns.map((column) => `${name}.${column}`))
    .filter((column) => /[._](email|email_key|phone|ip|user_agent|(user|first|last)_name|recipient)$/.test(column));
  // A group's address is the group's own, and these two are switches.
  expect(personal.sort()).toEqual([
    "groups.email",
    "login_providers.links_by_email",
    "scim_directories.links_by_email",
  ]);
});
