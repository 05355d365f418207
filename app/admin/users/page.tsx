import { Page } from "@/components/console/page";
import { gridPage, mayPerform } from "@/lib/server/next/console";
import { manualGroupOptions } from "../options";
import { NewUser, UserGrid } from "./grid";

export const metadata = { title: "Users" };

export default async function UsersPage() {
  return (
    <Page
      title="Users"
      about="The people who can sign in. One account works for every app of the realm."
      action={<NewUser />}
    >
      <UserGrid
        page={await gridPage("listUsers")}
        groups={(await mayPerform("addGroupMember")) ? await manualGroupOptions() : []}
      />
    </Page>
  );
}
