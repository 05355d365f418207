import { Alert } from "@/components/ui/alert";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { GroupPage } from "../group-page";
import { MemberEditor } from "./member-editor";
import { Withheld } from "./withheld";

export const metadata = { title: "Members" };

export default async function MembersPage(props: DetailProps) {
  const group = await query("getGroup", await idOf(props));
  return (
    <GroupPage group={group}>
      {group.script && (
        <Alert tone="accent">
          The script decides which users are in this group. Groups and service accounts can be added by hand.
        </Alert>
      )}
      {group.script && <Withheld group={group} />}
      <MemberEditor
        id={group.id}
        hasScript={group.script !== null}
        initial={await query("listGroupMembers", { id: group.id })}
      />
    </GroupPage>
  );
}
