import { sql } from "drizzle-orm";
import { z } from "zod";
import type { EventAction } from "@/lib/audit/catalog";
import { recordEvent } from "@/lib/audit/record";
import { defineProcedure, defineQuery, mayRun } from "@/lib/operations/operation";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { Reading } from "@/lib/operations/work";
import { AppError, fieldError } from "@/lib/platform/errors";
import { asRecord } from "@/lib/platform/records";
import { runtime } from "@/lib/platform/runtime";
import { crossRealmCaller } from "@/lib/provisioning/control-plane/acting";
import { updateRealm } from "@/lib/provisioning/control-plane/write";
import { withoutSecrets } from "@/lib/provisioning/settings";
import { controlPlaneEntry } from "@/lib/realms/registry";
import { loadSettings } from "@/lib/realms/settings/load";
import { type ApplyOptions, appliedSchema, applyManifest, realmSectionOf } from "./apply";
import { newPlanIn, type Plan, planId } from "./plan";
import { parseManifest } from "./read";
import { SECTIONS } from "./sections";
import { snapshotOf, toExported } from "./snapshot";

/** The permissions to read everything, since an export shows everything and a diff can too. */
const READ_EVERYTHING = [
  "app:read",
  "oauth-api:read",
  "oauth-scope:read",
  "service-account:read",
  "oauth-client:read",
  "permission-role:read",
  "user:read",
  "authorization-group:read",
] as const;

const READ_IF_GIVEN = {
  webhooks: "webhook:read",
  auditStreams: "webhook:read",
  actions: "action:read",
  organizationRoles: "organization:read",
  organizations: "organization:read",
  loginProviders: "login-provider:read",
  scimDirectories: "scim-directory:read",
} as const;

export const exportManifest = defineQuery({
  summary: "Export this realm as a manifest, without secrets",
  route: "GET /manifest",
  permission: "realm-settings:read",
  alsoNeeds: [...READ_EVERYTHING, ...new Set(Object.values(READ_IF_GIVEN))],
  input: z.strictObject({}),
  output: z.record(z.string(), z.unknown()).describe("See manifest.schema.json."),
  async run({ realm, db }) {
    const manifest: Record<string, unknown> = { realm: await realmSectionOf(runtime().master, realm.slug) };
    await db.transaction(async (tx) => {
      await tx.execute(sql`set transaction isolation level repeatable read, read only`);
      manifest.settings = withoutSecrets(await loadSettings(tx));
      for (const section of SECTIONS) {
        manifest[section.name] = toExported(section, [...(await snapshotOf(tx, section)).values()]);
      }
    });
    return manifest;
  },
});

/** An export as a file. It is indented, to be read and kept in version control. */
export const formatManifest = (manifest: unknown) => JSON.stringify(manifest, null, 2);

const applying = {
  permission: "realm-settings:write" as const,
  alsoNeeds: [...READ_EVERYTHING],
  input: z.strictObject({
    manifest: z.union([z.string(), z.record(z.string(), z.unknown())], "Send an object, or JSON or YAML as text."),
    prune: z.boolean().default(false).describe("Also delete what a section that is given does not list."),
  }),
  output: appliedSchema,
};

export const planManifest = defineProcedure({
  ...applying,
  summary: "See what a manifest would change",
  route: "POST /manifest/plan",
  run: (reading, input) => applyFor(reading, input, true),
});

export const applyManifestOperation = defineProcedure({
  ...applying,
  summary: "Apply a manifest. Each of its sections needs that section's write permission",
  route: "POST /manifest/apply",
  input: applying.input.extend({
    planId: planId.optional().describe("From a plan. If the changes are no longer that plan's, nothing is applied."),
  }),
  run: (reading, input) => applyFor(reading, input, false),
});

async function applyFor(
  reading: Reading,
  { manifest: given, ...options }: z.output<typeof applying.input> & Pick<ApplyOptions, "planId">,
  dryRun: boolean,
) {
  const { realm, db, caller } = reading;
  const manifest = typeof given === "string" ? parseManifest(given) : given;
  const { slug, initialAdmin, serverUrl } = asRecord(asRecord(manifest).realm);
  const managesRealms = mayRun(realm, caller, updateRealm) && (await controlPlaneEntry()).id === realm.id;
  const isAdmin = caller.can(REALM_ADMIN);

  if (typeof slug === "string" && slug !== realm.slug) {
    if (!managesRealms || !isAdmin) {
      throw fieldError(
        "realm.slug",
        `This realm is "${realm.slug}". Only an admin of the control plane can apply the manifest of another.`,
        "forbidden",
      );
    }
    const record = (action: EventAction, { changes }: Plan) =>
      recordEvent(db, caller, { action, metadata: { name: slug, changes: changes.length } });
    // A plan is audited too, since it shows what the realm holds. So is the one that comes with a refusal.
    try {
      const applied = await applyManifest(crossRealmCaller(reading), manifest, { ...options, dryRun });
      await record(dryRun ? "manifest.planned" : "manifest.applied", applied);
      return applied;
    } catch (error) {
      const plan = newPlanIn(error);
      if (plan) await record("manifest.planned", plan);
      throw error;
    }
  }
  for (const [section, permission] of Object.entries(READ_IF_GIVEN))
    if (section in asRecord(manifest) && !caller.can(permission))
      throw new AppError("forbidden", `You need the permission ${permission}.`);
  if ((initialAdmin || serverUrl) && !isAdmin)
    throw new AppError("escalation", "Only a realm admin can name an initial admin or a server.");
  return applyManifest(caller, manifest, {
    ...options,
    dryRun,
    checkRegistryChange([field = "slug"]) {
      if (!managesRealms) throw fieldError(`realm.${field}`, "Only the control plane can change this.", "forbidden");
    },
  });
}
