import { ActionPanel } from "@/components/console/action";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { groupActions } from "../actions";
import { GroupFields } from "../fields";
import { GroupPage } from "./group-page";

export const metadata = { title: "Group" };

export default async function GroupSettingsPage(props: DetailProps) {
  const group = await query("getGroup", await idOf(props));
  return (
    <GroupPage group={group}>
      <OperationForm
        operation="updateGroup"
        shown={fieldVersions(group)}
        fixed={{ id: group.id }}
        submit="Save group"
        done="Group saved"
      >
        <GroupFields group={group} />
      </OperationForm>
      <ActionPanel actions={groupActions(group)} />
    </GroupPage>
  );
}
