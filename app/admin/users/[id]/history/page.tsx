import { Page } from "@/components/console/page";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { History, TabsWithHistory } from "../../../audit/history";
import { UserStatus } from "../../grid";

export const metadata = { title: "User history" };

export default async function UserHistoryPage(props: DetailProps) {
  const user = await query("getUser", await idOf(props));
  return (
    <Page title={user.displayName} badge={<UserStatus user={user} />} back={{ href: "/admin/users", label: "Users" }}>
      <TabsWithHistory list="users" id={user.id} />
      <History id={user.id} />
    </Page>
  );
}
