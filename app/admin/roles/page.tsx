import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { NewRole, RoleGrid } from "./grid";

export const metadata = { title: "Roles" };

export default async function RolesPage() {
  return (
    <Page
      title="Roles"
      about="A role bundles permissions of one app. People get it through a group."
      action={<NewRole />}
    >
      <RoleGrid page={await gridPage("listRoles")} />
    </Page>
  );
}
