import { CheckboxField, TextField } from "@/components/form/fields";
import { Panel } from "@/components/ui/panel";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { ItemOf } from "@/lib/server/admin/operations";
import { consoleCaller } from "@/lib/server/next/console";

interface DirectoryFieldsProps {
  directory?: ItemOf<"listScimDirectories">;
  isOfOrganization: boolean;
}

export async function DirectoryFields({ directory, isOfOrganization }: DirectoryFieldsProps) {
  const isRealmAdmin = (await consoleCaller()).can(REALM_ADMIN);
  return (
    <Panel
      title="Directory"
      about={isOfOrganization ? "Its users become members, and need an address at a verified domain." : undefined}
    >
      <TextField name="name" label="Name" initial={directory?.name} placeholder="Entra" />
      <CheckboxField
        name="linksByEmail"
        label="Take over existing accounts by email"
        initial={directory?.linksByEmail}
        hint={
          isOfOrganization
            ? "Members who came by single sign-on or an earlier directory are taken over anyway. Other members need this, and owners never are."
            : "Otherwise an address that has an account is refused, unless it came from a deleted directory that this one replaces."
        }
      />
      {isRealmAdmin && (
        <CheckboxField
          name="syncsPasswords"
          label="Take passwords"
          initial={directory?.syncsPasswords}
          hint="Only if the directory sends real ones. Okta sends a placeholder otherwise."
        />
      )}
      {isRealmAdmin && (
        <CheckboxField
          name="feedsGroups"
          label="Let membership scripts read its departments"
          initial={directory?.feedsGroups ?? !isOfOrganization}
          hint="Department and division become the user's department and organizational unit."
        />
      )}
      {!isOfOrganization && (
        <CheckboxField
          name="managesAdmins"
          label="Manage admins"
          initial={directory?.managesAdmins}
          hint="It may fill groups, and change accounts, that have a role in this console. Its token is then as good as a realm admin."
        />
      )}
    </Panel>
  );
}
