import { TextField } from "@/components/form/fields";
import { Panel } from "@/components/ui/panel";
import { MIN_PASSWORD_LENGTH } from "@/lib/directory/passwords/policy";
import type { ItemOf } from "@/lib/server/admin/operations";
import { currentRequest } from "@/lib/server/next/request";
import { AttributesField } from "./attributes-field";
import { EmailFields } from "./email-fields";

export const PASSWORD_HINT = `At least ${MIN_PASSWORD_LENGTH} characters. Common passwords are refused.`;

const followsHint = ({ userName, email }: ItemOf<"listUsers">) =>
  userName.toLowerCase() === email?.toLowerCase() ? "It follows the email address, unless you change it." : undefined;

export async function UserFields({ user }: { user?: ItemOf<"listUsers"> }) {
  const asked = (await currentRequest()).realm.settings.registrationFields;
  const newNameHint = asked.username === "Required" ? undefined : "Leave it empty to use the email address.";
  return (
    <Panel title="Profile" about="Apps see the name and the address through the profile and email scopes.">
      <EmailFields email={user?.email} isVerified={user?.emailVerified} />
      {asked.username !== "Off" && (
        <TextField
          name="userName"
          label="User name"
          initial={user?.userName}
          hint={user ? followsHint(user) : newNameHint}
        />
      )}
      <div className="grid gap-5 sm:grid-cols-2">
        {(asked.firstName !== "Off" || user?.firstName) && (
          <TextField name="firstName" label="First name" initial={user?.firstName} />
        )}
        {(asked.lastName !== "Off" || user?.lastName) && (
          <TextField name="lastName" label="Last name" initial={user?.lastName} />
        )}
        <TextField name="department" label="Department" initial={user?.department} />
        <TextField name="organizationalUnit" label="Organizational unit" initial={user?.organizationalUnit} />
      </div>
      <AttributesField initial={user?.attributes} />
    </Panel>
  );
}
