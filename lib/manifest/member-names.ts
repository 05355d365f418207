import { and, eq, or } from "drizzle-orm";
import type { z } from "zod";
import { isAmong } from "@/db/conditions";
import type { Database } from "@/db/database";
import { members } from "@/db/realm/organizations";
import { groupMembers, users } from "@/db/realm/principals";
import type { membersField } from "@/lib/directory/groups/members";
import type { memberList } from "@/lib/directory/organizations/members";
import { slugsOfMember } from "@/lib/directory/organizations/membership";
import { isPresent, type User } from "@/lib/directory/users/user";
import { type FieldError, fieldErrors } from "@/lib/platform/errors";
import { foldCase } from "@/lib/platform/validation";
import type { Entry } from "./section";
import { hasVerified, rememberedUsers } from "./user-entries";

interface Mention {
  name: string;
  field: string;
  /** Whether the list gives this user nothing that they lack. */
  changesNothingFor(userId: string): boolean;
}

export async function withGroupMembers(db: Database, entry: Entry, id = ""): Promise<Entry> {
  const given = entry.members as z.output<typeof membersField> | undefined;
  if (!given?.users?.length) return entry;
  const rows = await db.select().from(groupMembers).where(eq(groupMembers.groupId, id));
  const current = new Set(rows.map(({ principalId }) => principalId));
  const mentions = given.users.map((name, index) => ({
    name,
    field: `members.users[${index}]`,
    changesNothingFor: (userId: string) => current.has(userId),
  }));
  return { ...entry, members: { ...given, users: await currentNames(db, mentions, false) } };
}

export async function withOrganizationMembers(db: Database, entry: Entry, id = ""): Promise<Entry> {
  const given = entry.members as z.output<typeof memberList> | undefined;
  if (!given?.length) return entry;
  const rows = await db
    .select({ userId: members.userId, status: members.status, roles: slugsOfMember })
    .from(members)
    .where(eq(members.organizationId, id));
  const current = new Map(rows.map((row) => [row.userId, row]));
  const mentions = given.map(({ user, roles = [], status }, index) => ({
    name: user,
    field: `members[${index}].user`,
    changesNothingFor(userId: string) {
      const held = current.get(userId);
      if (!held || (status === "active" && held.status !== status)) return false;
      return roles.every((role) => held.roles.includes(role));
    },
  }));
  const names = await currentNames(db, mentions, true);
  return { ...entry, members: given.map((member, index) => ({ ...member, user: names[index] })) };
}

/** The current user names of the people that a member list means. An ambiguous name is refused. */
async function currentNames(db: Database, mentions: Mention[], takesAddresses: boolean): Promise<string[]> {
  const keys = mentions.map(({ name }) => foldCase(name));
  const remembered = await rememberedUsers(db, keys);
  const isNamed = or(isAmong(users.userNameKey, keys), takesAddresses ? isAmong(users.emailKey, keys) : undefined);
  const holders = new Map<string | null, User>();
  for (const user of await db.select().from(users).where(and(isNamed, isPresent)))
    holders.set(user.userNameKey, user).set(takesAddresses ? user.emailKey : null, user);

  const errors: FieldError[] = [];
  const names = mentions.map(({ name, field, changesNothingFor }) => {
    const key = foldCase(name);
    const [meant, holder] = [remembered.get(key), holders.get(key)];
    if (!holder) return meant?.userName ?? name;
    if (changesNothingFor(holder.id) || (meant ? meant.id === holder.id : isVouchedFor(holder, key))) return name;
    const doubt = meant ? `"${name}" was the name of "${meant.userName}"` : `The user "${name}" chose this name`;
    errors.push({
      field,
      message: `${doubt}, so someone else may be meant. If its holder is, list them under users with "id": "${holder.id}".`,
    });
    return name;
  });
  if (errors.length) throw fieldErrors(errors.slice(0, 1000), "already_exists");
  return names;
}

/** Whether the name or address is trusted: an admin gave it to the user, or the user has verified the address. */
const isVouchedFor = (user: User, key: string) =>
  hasVerified(user, key) || (user.userNameKey === key ? user.namedBy !== "user" : !user.isSelfRegistered);
