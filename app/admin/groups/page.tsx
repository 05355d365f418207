import { Page } from "@/components/console/page";
import { gridPage, lockedIn } from "@/lib/server/next/console";
import { GroupGrid, NewGroup } from "./grid";

export const metadata = { title: "Groups" };

export default async function GroupsPage() {
  const page = await gridPage("listGroups");
  return (
    <Page
      title="Groups"
      about="The one way to a role. Members are added by hand or by a script, and groups can nest."
      action={<NewGroup />}
    >
      <GroupGrid page={page} locked={await lockedIn(page)} />
    </Page>
  );
}
