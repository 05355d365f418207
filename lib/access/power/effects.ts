import { and, eq, isNotNull, sql } from "drizzle-orm";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { roles } from "@/db/realm/access";
import { groups } from "@/db/realm/principals";
import type { Change } from "./journal";
import { type Privilege, privilegesIn, privilegesOf, REALM_ADMIN_PRIVILEGE } from "./privileges";

/** What one change means for privileges: it gives them, takes them, or edits the account, group or role that has them. */
export interface Effect {
  kind: "gives" | "takes" | "edits";
  /** The group, organization, account or role that has changed. */
  id: string;
  privileges: Privilege[];
}

type ChangeIn<Table> = Extract<Change, { table: Table }>;

const isIn =
  <Table extends Change["table"]>(table: Table) =>
  (change: Change): change is ChangeIn<Table> =>
    change.table === table;

const isSame = (one: Privilege, other: Privilege) => JSON.stringify(one) === JSON.stringify(other);
const without = (these: Privilege[], those: Privilege[]) =>
  these.filter((one) => !those.some((other) => isSame(one, other)));

/**
 * A privilege is gained or lost along a path of groups to a role, in which some link has changed. Above the highest
 * changed link the path is now intact, so walking up from each changed link finds every affected privilege.
 */
export async function effectsOf(db: Database, changes: Change[]): Promise<Effect[]> {
  const origins = changes.flatMap(({ table, id, otherId }) =>
    table === "members" ? otherId : table === "roles" || table === "group_roles" ? [] : id,
  );
  const reach = await privilegesOf(db, [...new Set(origins)]);
  const of = (id: string) => reach.get(id) ?? [];
  const direct = changes.flatMap((change): Effect | Effect[] => {
    const { id } = change;
    switch (change.table) {
      case "group_members":
        return { kind: change.after ? "gives" : "takes", id, privileges: of(id) };
      case "users":
      case "service_accounts":
        return {
          kind: change.after?.is_active && !change.after.deleted_at ? "edits" : "takes",
          id,
          privileges: of(id),
        };
      case "roles":
        return effectOfRole(change);
      case "groups":
        return effectsOfGroup(change, of(id));
      default:
        return [];
    }
  });
  return [
    ...direct,
    ...(await effectsOfRoleLinks(db, changes.filter(isIn("group_roles")))),
    ...(await effectsOfNames(db, changes.filter(isIn("groups")))),
    ...(await effectsOfMembers(db, changes.filter(isIn("members")), reach)),
  ].filter(({ privileges }) => privileges.length);
}

function effectOfRole({ id, before, after }: ChangeIn<"roles">): Effect {
  const [was = [], is = []] = [before, after].map((role) => (role && !role.deleted_at ? privilegesIn(role) : []));
  return { kind: "edits", id, privileges: [...without(was, is), ...without(is, was)] };
}

function effectsOfGroup({ id, before, after }: ChangeIn<"groups">, privileges: Privilege[]): Effect[] {
  const edits = (involved: Privilege[]): Effect => ({ kind: "edits", id, privileges: involved });
  const mark = before?.is_protected ? [{ groupId: id, name: before.name }] : [];
  if (!after || after.deleted_at) return [{ kind: "takes", id, privileges: [...privileges, ...mark] }];
  if (after.is_protected !== (before?.is_protected ?? false)) return [edits([REALM_ADMIN_PRIVILEGE, ...privileges])];
  if (!before) return [];
  const isOnlyRenamed = JSON.stringify({ ...before, name: after.name }) === JSON.stringify(after);
  return [edits(isOnlyRenamed ? mark : privileges)];
}

async function effectsOfRoleLinks(db: Database, links: ChangeIn<"group_roles">[]): Promise<Effect[]> {
  if (!links.length) return [];
  const ids = [...new Set(links.map(({ otherId }) => otherId))];
  const linked = await db.select().from(roles).where(isAmong(roles.id, ids));
  const byRole = new Map(linked.map((role) => [role.id, privilegesIn(role)]));
  return links.map(({ id, otherId, after }) => ({
    kind: after ? "gives" : "takes",
    id,
    privileges: byRole.get(otherId) ?? [],
  }));
}

/** Apps identify a group by its name, so taking a deleted protected group's name is equivalent to restoring it. */
async function effectsOfNames(db: Database, changes: ChangeIn<"groups">[]): Promise<Effect[]> {
  const names = changes.flatMap(({ before, after }) =>
    after && !after.deleted_at && (after.name !== before?.name || before.deleted_at) ? after.name : [],
  );
  if (!names.length) return [];
  const isNamed = sql`lower(${groups.name}) in (select lower(unnest(${sql.param(names)}::text[])))`;
  const namesakes = await db
    .select({ groupId: groups.id, name: groups.name })
    .from(groups)
    .where(and(sql`${groups.isProtected}`, isNotNull(groups.deletedAt), isNamed));
  return namesakes.map((group) => ({ kind: "edits", id: group.groupId, privileges: [group] }));
}

/** An organization's groups count only for its active members. */
async function effectsOfMembers(
  db: Database,
  changes: ChangeIn<"members">[],
  reach: Map<string, Privilege[]>,
): Promise<Effect[]> {
  const effects: Effect[] = [];
  for (const { id, otherId: userId, after } of changes) {
    const held = reach.get(userId);
    if (!held) continue;
    const own = await db.select({ id: groups.id }).from(groups).where(eq(groups.organizationId, id));
    const groupIds = own.map((group) => group.id);
    const offered = await privilegesOf(db, groupIds);
    const privileges = without(held, without(held, [...offered.values()].flat()));
    effects.push({ kind: after?.status === "active" ? "gives" : "takes", id, privileges });
  }
  return effects;
}
