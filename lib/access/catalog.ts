import { and, eq, isNull } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { apps, roles } from "@/db/realm/access";
import { apis } from "@/db/realm/clients";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import { assertUnused, changesTo } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { fieldError } from "@/lib/platform/errors";
import { RESOURCE_ACTION } from "@/lib/platform/validation";
import { bypassFor } from "./evaluator";

export const permissionName = z
  .string()
  .max(128)
  .regex(RESOURCE_ACTION, "Write resource:action in lower case, such as invoice:read.");

/** The catalog of the app that an input's `app` field names. */
export async function appCatalog(db: Database, slug: string): Promise<string[]> {
  const [app] = await db.select({ permissions: apps.permissions }).from(apps).where(eq(apps.slug, slug));
  if (!app) throw fieldError("app", `There is no app "${slug}".`);
  return app.permissions;
}

/** A role may hold catalog entries, `RESOURCE:admin` for a resource of the catalog, and `realm:admin`. */
export const isGrantable = (catalog: string[], permission: string) =>
  permission === REALM_ADMIN || catalog.some((entry) => entry === permission || bypassFor(entry) === permission);

/** Refuses a catalog that has lost entries which roles or APIs still name. */
export async function assertCatalogCoversUses(db: Database, slug: string): Promise<void> {
  const catalog = await appCatalog(db, slug);
  const appRoles = await db
    .select()
    .from(roles)
    .where(and(eq(roles.app, slug), isNull(roles.deletedAt)));
  const appApis = await db.select().from(apis).where(eq(apis.app, slug));
  assertUnused([
    ...appRoles.flatMap(({ name, permissions }) =>
      permissions.filter((held) => !isGrantable(catalog, held)).map((held) => `role ${name} (${held})`),
    ),
    ...appApis.flatMap(({ audience, permissions }) =>
      (permissions ?? []).filter((held) => !catalog.includes(held)).map((held) => `API ${audience} (${held})`),
    ),
  ]);
}

export function renameUses(work: Work, slug: string, newNames: Map<string, string>): Promise<void> {
  return rewriteUses(work, slug, (held) => held.map((name) => newNames.get(name) ?? name));
}

export async function dropUnknownUses(work: Work, slug: string): Promise<void> {
  const catalog = await appCatalog(work.db, slug);
  await rewriteUses(work, slug, (held, kind) =>
    held.filter((name) => (kind === "role" ? isGrantable(catalog, name) : catalog.includes(name))),
  );
}

/** Rewrites deleted roles too, so that a restored role keeps its meaning. */
async function rewriteUses(
  { db, record }: Work,
  slug: string,
  rewrite: (held: string[], kind: "role" | "api") => string[],
): Promise<void> {
  for (const [kind, table] of [
    ["role", roles],
    ["api", apis],
  ] as const) {
    for (const { id, permissions } of await db
      .select({ id: table.id, permissions: table.permissions })
      .from(table)
      .where(eq(table.app, slug))) {
      const changes =
        permissions && changesTo({ permissions }, { permissions: [...new Set(rewrite(permissions, kind))] });
      if (!changes) continue;
      await db.update(table).set(changes).where(eq(table.id, id));
      await record({ action: `${kind}.updated`, target: { type: kind, id }, metadata: { fields: ["permissions"] } });
    }
  }
}
