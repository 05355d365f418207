import { Page } from "@/components/console/page";
import { consoleCaller, gridPage, lockedIn, mayPerform, unmanageable } from "@/lib/server/next/console";
import { manualGroupOptions } from "../options";
import { NewUser, UserGrid } from "./grid";

export const metadata = { title: "Users" };

export default async function UsersPage() {
  const page = await gridPage("listUsers");
  const groups = (await mayPerform("addGroupMember")) ? await manualGroupOptions() : [];
  const tooPowerful = await unmanageable(groups.map(({ value }) => ({ id: value })));
  return (
    <Page
      title="Users"
      about="The people who can sign in. One account works for every app of the realm."
      action={<NewUser />}
    >
      <UserGrid
        page={page}
        ownId={(await consoleCaller()).actor.id}
        locked={await lockedIn(page)}
        groups={groups.filter(({ value }) => !tooPowerful.has(value))}
      />
    </Page>
  );
}
