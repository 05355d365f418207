import { Page } from "@/components/console/page";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Panel } from "@/components/ui/panel";
import { requirePermissionFor } from "@/lib/server/next/console";
import { PASSWORD_HINT, UserFields } from "../fields";

export const metadata = { title: "New user" };

export default async function NewUserPage() {
  await requirePermissionFor("createUser");
  return (
    <Page title="New user" back={{ href: "/admin/users", label: "Users" }}>
      <OperationForm operation="createUser" submit="Create user" done="User created" openIn="/admin/users">
        <UserFields />
        <Panel title="Sign-in" about="Without a password, the user cannot sign in until you set one.">
          <TextField
            name="password"
            label="Password"
            type="password"
            autoComplete="new-password"
            hint={PASSWORD_HINT}
            omitIfEmpty
          />
        </Panel>
      </OperationForm>
    </Page>
  );
}
