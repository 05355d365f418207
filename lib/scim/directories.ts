import { eq, sql } from "drizzle-orm";
import { z } from "zod";
import { scimDirectories } from "@/db/realm/scim";
import { insertRow, updateRow } from "@/db/rows";
import { lockAccess } from "@/lib/access/lock";
import type { EventAction } from "@/lib/audit/catalog";
import { changedFields } from "@/lib/audit/record";
import { assertMayConnect } from "@/lib/directory/organizations/connections";
import { isVisibleToCaller, organizationNamed, withOrganizations } from "@/lib/directory/organizations/organization";
import { signOutDirectoryUsers } from "@/lib/directory/organizations/sign-out";
import type { Caller } from "@/lib/operations/caller";
import { defineListing, pageOf } from "@/lib/operations/listing";
import { defineCommand, defineQuery } from "@/lib/operations/operation";
import { assertUnchanged, assertUnused, byId, changesTo, chosenId, confirmableById } from "@/lib/operations/rules";
import type { Reading, Work } from "@/lib/operations/work";
import { AppError, fieldError, orNotFound } from "@/lib/platform/errors";
import { randomToken } from "@/lib/platform/keyring";
import { clearable, identifier, line, slug, timestamp } from "@/lib/platform/validation";
import type { Directory } from "./directory";
import { aboutDirectory, digestOf } from "./directory";
import { deleteGroupsOf } from "./groups";
import { releaseEntries } from "./succession";

const MAX_OF_ONE_OWNER = 20;

const fields = z.strictObject({
  name: line(),
  organization: clearable(slug).optional().describe("Null for a directory of the whole realm. It cannot be changed."),
  token: z
    .string()
    .regex(/^[!-~]{16,512}$/, "Use 16 to 512 ASCII characters, without spaces.")
    .optional()
    .describe("One is made, if absent."),
  linksByEmail: z.boolean().optional().describe("Takes over an existing account with the same verified address."),
  feedsGroups: z
    .boolean()
    .optional()
    .describe("Its departments and divisions reach membership scripts. By default only for the realm's."),
  syncsPasswords: z.boolean().optional().describe("Otherwise a password that it sends is ignored."),
  managesAdmins: z
    .boolean()
    .optional()
    .describe("For the realm's: it may fill groups, and change accounts, with roles in the console."),
  isActive: z.boolean().optional(),
});

const view = z.object({
  id: z.string(),
  name: z.string(),
  organization: z.string().nullable(),
  organizationId: z.string().nullable(),
  baseUrl: z.string(),
  linksByEmail: z.boolean(),
  feedsGroups: z.boolean(),
  syncsPasswords: z.boolean(),
  managesAdmins: z.boolean(),
  isActive: z.boolean(),
  userCount: z.int(),
  groupCount: z.int(),
  lastUsedAt: timestamp.nullable().describe("To the minute."),
  createdAt: timestamp,
});

const listing = defineListing({
  table: scimDirectories,
  sorts: { name: sql`lower(${scimDirectories.name})` },
  defaultSort: "name",
  search: [scimDirectories.name],
});

const READS = { permission: "scim-directory:read" as const, inPortal: ["scim:read" as const] };
const WRITES = { permission: "scim-directory:write" as const, inPortal: ["scim:manage" as const] };

const newToken = () => `scim_${randomToken()}`;

async function present({ realm, db }: Reading, found: Directory[]) {
  const counts = await db.execute<{ id: string; userCount: number; groupCount: number }>(sql`
    select d.id,
      (select count(*)::int from scim_users s join users u on u.id = s.id and u.deleted_at is null where directory_id = d.id) as "userCount",
      (select count(*)::int from scim_groups s join groups g on g.id = s.id and g.deleted_at is null where directory_id = d.id) as "groupCount"
    from unnest(${sql.param(found.map(({ id }) => id))}::text[]) d(id)`);
  return (await withOrganizations(db, found)).map((directory) => ({
    ...{ userCount: 0, groupCount: 0, baseUrl: `${realm.origin}/scim/v2` },
    ...counts.find(({ id }) => id === directory.id),
    ...directory,
  }));
}

async function requireDirectory(reading: Reading, id: string) {
  const found = await reading.db.select().from(scimDirectories).where(eq(scimDirectories.id, id));
  const visible = found.filter(({ organizationId }) => isVisibleToCaller(reading.caller, organizationId));
  return orNotFound((await present(reading, visible))[0], "SCIM directory");
}

/** Names are unique in the realm, so those that an organization chooses begin with its slug. */
const nameFor = ({ portal }: Caller, organization: string | null | undefined, name: string) =>
  portal && !name.startsWith(`${organization}/`) ? line().parse(`${organization}/${name}`.slice(0, 200)) : name;

function assertFit(
  { portal }: Caller,
  organizationId: string | null,
  { managesAdmins, token }: Partial<z.output<typeof fields>>,
): void {
  if (organizationId && managesAdmins) throw fieldError("managesAdmins", "An organization's directory never does.");
  // Tokens are unique, so choosing one would be a way to test guesses at another's.
  if (portal && token) throw fieldError("token", "This is chosen for you.");
}

const recordAbout = ({ record }: Work, action: EventAction, directory: Directory, fields?: string[]) =>
  record({
    action,
    ...aboutDirectory(directory),
    metadata: { name: directory.name, ...changedFields(fields, directory) },
  });

export const listScimDirectories = defineQuery({
  ...READS,
  summary: "List SCIM directories",
  route: "GET /scim-directories",
  input: listing.input.extend({ organizationId: identifier.optional() }),
  output: pageOf(view),
  async run(reading, { organizationId: asked, ...input }) {
    const organizationId = reading.caller.portal?.organizationId ?? asked;
    const page = await listing.read(
      reading,
      input,
      organizationId ? eq(scimDirectories.organizationId, organizationId) : undefined,
    );
    return { ...page, items: await present(reading, page.items) };
  },
});

export const getScimDirectory = defineQuery({
  ...READS,
  summary: "Get a SCIM directory",
  route: "GET /scim-directories/{id}",
  input: byId,
  output: view,
  run: (reading, { id }) => requireDirectory(reading, id),
});

export const createScimDirectory = defineCommand({
  ...WRITES,
  summary: "Set up a SCIM directory; a token that is made for it is returned this once",
  route: "POST /scim-directories",
  status: 201,
  input: fields.extend({ id: chosenId }),
  output: view.extend({ token: z.string().optional() }),
  async run(work, input) {
    const { realm, db, caller } = work;
    await lockAccess(db);
    const { token: given, organization: named, ...plain } = input;
    const organization = await organizationNamed(work, named);
    const reach = { organizationId: organization?.id ?? null, feedsGroups: input.feedsGroups ?? !organization };
    assertMayConnect(caller, { ...reach, syncsPasswords: input.syncsPasswords });
    assertFit(caller, reach.organizationId, input);
    if (caller.portal && input.id) throw fieldError("id", "This is chosen for you.");
    if (
      (await db.$count(
        scimDirectories,
        sql`${scimDirectories.organizationId} is not distinct from ${reach.organizationId}`,
      )) >= MAX_OF_ONE_OWNER
    )
      throw new AppError(
        "invalid_input",
        `A realm and each organization have at most ${MAX_OF_ONE_OWNER} SCIM directories.`,
      );
    const token = given ?? newToken();
    const values = {
      ...plain,
      ...reach,
      name: nameFor(caller, organization?.slug, input.name),
      tokenDigest: digestOf(realm, token),
    };
    const directory = await insertRow(db, scimDirectories, values);
    await recordAbout(work, "scim.directory.created", directory);
    return { ...(await requireDirectory(work, directory.id)), token: given ? undefined : token };
  },
});

export const updateScimDirectory = defineCommand({
  ...WRITES,
  summary:
    "Change a SCIM directory; turning it off signs its users out, and revokes its token until it is turned on again",
  route: "PATCH /scim-directories/{id}",
  table: scimDirectories,
  input: fields.partial().extend(byId.shape),
  output: view,
  async run(work, { id, ...patch }) {
    const { realm, db, caller } = work;
    await lockAccess(db);
    const directory = await requireDirectory(work, id);
    const { token, organization, name, ...plain } = patch;
    assertUnchanged("organization", directory.organization ?? "", organization === null ? "" : organization);
    assertFit(caller, directory.organizationId, patch);
    const isRenamed = name !== undefined && name !== directory.name;
    const changes = changesTo(directory, {
      ...plain,
      name: isRenamed ? nameFor(caller, directory.organization, name) : undefined,
      tokenDigest: token && digestOf(realm, token),
    });
    if (!changes) return directory;
    assertMayConnect(caller, directory, changes);
    const updated = await updateRow(db, scimDirectories, id, changes);
    const changed = Object.keys(changes).map((field) => field.replace("Digest", ""));
    await recordAbout(
      work,
      changes.isActive === false ? "scim.directory.revoked" : "scim.directory.updated",
      updated,
      changed,
    );
    if (changes.isActive === false) await signOutDirectoryUsers(work, updated);
    return requireDirectory(work, id);
  },
});

export const rotateScimToken = defineCommand({
  ...WRITES,
  summary: "Give a SCIM directory a new token; the old one stops working at once",
  route: "POST /scim-directories/{id}/token",
  input: byId,
  output: z.object({ token: z.string() }),
  async run(work, { id }) {
    await lockAccess(work.db);
    const directory = await requireDirectory(work, id);
    assertMayConnect(work.caller, directory, {});
    const token = newToken();
    await updateRow(work.db, scimDirectories, id, { tokenDigest: digestOf(work.realm, token) });
    await recordAbout(work, "scim.directory.updated", directory, ["token"]);
    return { token };
  },
});

export const deleteScimDirectory = defineCommand({
  ...WRITES,
  summary:
    "Delete a SCIM directory; its users are signed out, and keep their accounts for the next directory to take over",
  route: "DELETE /scim-directories/{id}",
  input: confirmableById.extend({
    groups: z
      .enum(["delete", "keep"])
      .optional()
      .describe("What becomes of its groups. If absent, an organization's are deleted, and the realm's are kept."),
  }),
  output: z.void(),
  async run(work, { id, confirm, groups: chosen }) {
    await lockAccess(work.db);
    const directory = await requireDirectory(work, id);
    assertMayConnect(work.caller, directory, {});
    const groups = chosen ?? (directory.organizationId ? "delete" : "keep");
    const dependents = Object.entries({ user: directory.userCount, group: directory.groupCount }).flatMap(
      ([noun, count]) => (count ? `${count} ${noun}${count === 1 ? "" : "s"}` : []),
    );
    if (directory.groupCount && !confirm && !chosen) {
      const question = `Say what becomes of its groups, with groups=delete or groups=keep (if absent: ${groups}).`;
      throw new AppError("in_use", `This is still used by: ${dependents.join(", ")}. ${question}`, { dependents });
    }
    assertUnused(dependents, confirm);
    await signOutDirectoryUsers(work, directory);
    if (groups === "delete") await deleteGroupsOf(work, directory);
    await releaseEntries(work.db, directory);
    await work.db.delete(scimDirectories).where(eq(scimDirectories.id, id));
    await work.record({
      action: "scim.directory.revoked",
      ...aboutDirectory(directory),
      metadata: { name: directory.name, groups },
    });
  },
});
