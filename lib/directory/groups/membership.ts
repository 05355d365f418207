import { and, eq } from "drizzle-orm";
import { groupMembers } from "@/db/realm/principals";
import type { Work } from "@/lib/operations/work";

export async function join({ db, record }: Work, groupId: string, principalId: string): Promise<void> {
  const { count } = await db.insert(groupMembers).values({ groupId, principalId }).onConflictDoNothing();
  if (count)
    await record({ action: "group.member_added", target: { type: "group", id: groupId }, metadata: { principalId } });
}

export async function leave({ db, record }: Work, groupId: string, principalId: string): Promise<void> {
  const { count } = await db
    .delete(groupMembers)
    .where(and(eq(groupMembers.groupId, groupId), eq(groupMembers.principalId, principalId)));
  if (count)
    await record({ action: "group.member_removed", target: { type: "group", id: groupId }, metadata: { principalId } });
}
