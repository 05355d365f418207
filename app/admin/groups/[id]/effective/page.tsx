import { ReachedGrid } from "@/components/console/reached-grid";
import { type DetailProps, gridPage, idOf, query } from "@/lib/server/next/console";
import { GroupPage } from "../group-page";

export const metadata = { title: "Effective members" };

export default async function EffectiveMembersPage(props: DetailProps) {
  const input = await idOf(props);
  return (
    <GroupPage group={await query("getGroup", input)}>
      <ReachedGrid
        noun="members"
        whenEmpty="No one is in this group, directly or through another."
        page={await gridPage("listEffectiveMembers", input)}
      />
    </GroupPage>
  );
}
