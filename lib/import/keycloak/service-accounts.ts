import { and, eq, like } from "drizzle-orm";
import { groupMembers, serviceAccounts } from "@/db/realm/principals";
import { join, leave } from "@/lib/directory/groups/membership";
import { chosenId } from "@/lib/operations/rules";
import type { Work } from "@/lib/operations/work";
import { unapprovedGroups } from "../authority";
import { importEntity, uniqueName } from "../entities";
import { SERVICE_ACCOUNTS } from "../kinds";
import { leftOut } from "../report";
import type { Step } from "../source";
import { importedId } from "../source";
import type { Access } from "./access";
import type { KeycloakExport } from "./export";

/** Imports a client's service account under the id of its Keycloak user, which is its `sub`. Returns its name. */
export async function importServiceAccount(
  step: Step,
  given: KeycloakExport,
  access: Access,
  clientId: string,
): Promise<string | undefined> {
  const user = given.serviceAccounts.find(({ serviceAccountClientId }) => serviceAccountClientId === clientId);
  const id = chosenId.safeParse(user?.id).data ?? importedId("keycloak", given.name, "service account", clientId);
  const name = await uniqueName(step, serviceAccounts.name, id, [`service-account-${clientId}`]);
  const groupIds = user ? access.groupsOf(user).ids : [];
  async function replaceGroups(work: Work, due: string[]): Promise<void> {
    if (!due.includes("_groups")) return;
    const held = await work.db
      .select()
      .from(groupMembers)
      .where(and(eq(groupMembers.principalId, id), like(groupMembers.groupId, "imported-%")));
    for (const { groupId } of held) if (!groupIds.includes(groupId)) await leave(work, groupId, id);
    const barred = await unapprovedGroups({ ...step, work }, groupIds);
    if (barred.length)
      step.report.note(
        "service accounts",
        name,
        leftOut("One of its groups has a role in the console or is protected, so it does not join that."),
      );
    for (const groupId of groupIds) if (!barred.includes(groupId)) await join(work, groupId, id);
  }
  const fields = { isActive: user?.enabled !== false, _groups: groupIds };
  return (
    (await importEntity(step, SERVICE_ACCOUNTS, {
      id,
      label: name,
      fields,
      first: { name },
      afterSave: replaceGroups,
    })) && name
  );
}
