import { eq, inArray } from "drizzle-orm";
import { z } from "zod";
import { type Database, onlyRow } from "@/db/database";
import { apps } from "@/db/realm/access";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { CONSOLE_APP, CONTROL_PLANE_APP, REALM_ADMIN } from "@/lib/operations/permissions";
import { assertAllKnown, assertNotBuiltIn, assertUnchanged, byId, changesTo, chosenId } from "@/lib/operations/rules";
import { fieldError, orNotFound } from "@/lib/platform/errors";
import { clearable, line, listOf, slug, timestamp } from "@/lib/platform/validation";
import { assertCatalogCoversUses, permissionName } from "./catalog";

const RESERVED_SLUGS = ["realm", CONSOLE_APP, CONTROL_PLANE_APP];

const fields = z.strictObject({
  slug,
  displayName: line().optional(),
  description: clearable(line(1000)).optional(),
  permissions: listOf(
    permissionName.refine((name) => name !== REALM_ADMIN, "This name is reserved."),
    1000,
  ).optional(),
});

const view = z.object({
  id: z.string(),
  slug: z.string(),
  displayName: z.string(),
  description: z.string().nullable(),
  permissions: z.array(z.string()),
  isSystem: z.boolean(),
  createdAt: timestamp,
});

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
  output: pageOf(view),
  run: listing.read,
});

export const getApp = defineQuery({
  summary: "Get an app",
  route: "GET /apps/{id}",
  permission: "app:read",
  input: byId,
  output: view,
  run: ({ db }, { id }) => requireApp(db, id),
});

export const createApp = defineCommand({
  summary: "Create an app",
  route: "POST /apps",
  status: 201,
  permission: "app:write",
  input: fields.extend({ id: chosenId }),
  output: view,
  async run({ db, record }, input) {
    if (RESERVED_SLUGS.includes(input.slug)) throw fieldError("slug", "This slug is reserved.");
    const app = onlyRow(
      await db
        .insert(apps)
        .values({ ...input, displayName: input.displayName ?? input.slug })
        .returning(),
    );
    await record({ action: "app.created", target: { type: "app", id: app.id }, metadata: { name: app.slug } });
    return app;
  },
});

export const updateApp = defineCommand({
  summary: "Change an app",
  route: "PATCH /apps/{id}",
  permission: "app:write",
  input: fields.partial().extend(byId.shape),
  output: view,
  async run({ db, record, finalChecks }, { id, ...patch }) {
    const app = await requireApp(db, id);
    assertUnchanged("slug", app.slug, patch.slug);
    const changes = changesTo(app, patch);
    if (!changes) return app;
    assertNotBuiltIn(app);
    const updated = onlyRow(await db.update(apps).set(changes).where(eq(apps.id, id)).returning());
    finalChecks.set(`catalog of ${app.slug}`, () => assertCatalogCoversUses(db, app.slug));
    await record({
      action: "app.updated",
      target: { type: "app", id },
      metadata: { name: app.slug, fields: Object.keys(changes) },
    });
    return updated;
  },
});

async function requireApp(db: Database, id: string) {
  return orNotFound((await db.select().from(apps).where(eq(apps.id, id)))[0], "app");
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
