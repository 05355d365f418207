import { eq, inArray } from "drizzle-orm";
import { z } from "zod";
import type { Database } from "@/db/database";
import { apps } from "@/db/realm/access";
import { findRow } from "@/db/rows";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineQuery } from "@/lib/operations/operation";
import { assertAllKnown, byId } from "@/lib/operations/rules";
import { orNotFound } from "@/lib/platform/errors";
import { timestamp } from "@/lib/platform/validation";

import { inheritedFrom, overridesSchema } from "@/lib/realms/settings/overrides";

const appView = z.object({
  id: z.string(),
  slug: z.string(),
  displayName: z.string(),
  description: z.string().nullable(),
  permissions: z.array(z.string()),
  subdomain: z.string().nullable(),
  isSystem: z.boolean(),
  createdAt: timestamp,
});

/** Lists leave the settings out, since they may hold pictures. */
export const wholeAppView = appView.extend({ settings: overridesSchema.describe("Only what it overrides.") });

const listing = defineListing({
  table: apps,
  sorts: { slug: apps.slug },
  defaultSort: "slug",
  search: [apps.slug, apps.displayName],
});

export const listApps = defineQuery({
  summary: "List apps",
  route: "GET /apps",
  permission: "app:read",
  input: listing.input,
  output: pageOf(appView),
  run: listing.read,
});

export const listCatalogs = defineQuery({
  summary: "List each app's name and catalog, for those who work with roles",
  route: "GET /catalogs",
  permission: "permission-role:read",
  input: listing.input,
  output: pageOf(appView.pick({ id: true, slug: true, displayName: true, permissions: true })),
  run: listing.read,
});

export const getApp = defineQuery({
  summary: "Get an app",
  route: "GET /apps/{id}",
  permission: "app:read",
  input: byId,
  output: wholeAppView.extend({ inherited: overridesSchema.describe("What applies where it overrides nothing.") }),
  run: async ({ realm, db }, { id }) => ({ ...(await requireApp(db, id)), inherited: inheritedFrom(realm.settings) }),
});

export async function requireApp(db: Database, id: string) {
  return orNotFound(await findRow(db, apps, eq(apps.id, id)), "app");
}

/** Refuses a list field that names an app that does not exist. */
export async function assertAppsExist(
  db: Database,
  field: string,
  slugs: string[],
  alsoAllowed?: string,
): Promise<void> {
  const found = await db.select({ slug: apps.slug }).from(apps).where(inArray(apps.slug, slugs));
  assertAllKnown(field, slugs, (name) => name === alsoAllowed || found.some(({ slug }) => slug === name), "app");
}
