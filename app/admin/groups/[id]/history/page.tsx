import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { History } from "../../../audit/history";
import { GroupPage } from "../group-page";

export const metadata = { title: "Group history" };

export default async function GroupHistoryPage(props: DetailProps) {
  const group = await query("getGroup", await idOf(props));
  return (
    <GroupPage group={group}>
      <History id={group.id} />
    </GroupPage>
  );
}
