import { Page } from "@/components/console/page";
import { requirePermissionFor } from "@/lib/server/next/console";
import { PASSWORD_HINT, UserFields } from "../fields";
import { NewUserFlow } from "./new-user-flow";

export const metadata = { title: "New user" };

export default async function NewUserPage() {
  await requirePermissionFor("createUser");
  return (
    <Page title="New user" back={{ href: "/admin/users", label: "Users" }}>
      <NewUserFlow passwordHint={PASSWORD_HINT}>
        <UserFields />
      </NewUserFlow>
    </Page>
  );
}
