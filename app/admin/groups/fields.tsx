import { CheckboxField, ChoiceField, TextField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";
import { Alert } from "@/components/ui/alert";
import { Panel } from "@/components/ui/panel";
import { EVERY_APP, isBoundTo } from "@/lib/access/evaluator";
import { CONSOLE_APP } from "@/lib/operations/permissions";
import type { OutputOf } from "@/lib/server/admin/operations";
import { choices } from "@/lib/server/next/console";
import { catalogOptions } from "../options";
import { MembershipFields } from "./membership-fields";

const MAIL_MODES = [
  { value: "expand", label: "To each member", hint: "Through nested groups too." },
  { value: "shared", label: "To the group's address", hint: "A shared mailbox or a list." },
];

interface GroupFieldsProps {
  group?: OutputOf<"getGroup">;
  preferredApp?: string;
}

export async function GroupFields({ group, preferredApp = CONSOLE_APP }: GroupFieldsProps) {
  const roles = await choices("listRoles");
  const idle = roles.filter(({ name, app }) => group?.roles.includes(name) && !isBoundTo(group.boundTo, app));
  const apps = [{ value: EVERY_APP, label: "All apps", hint: "Also those added later" }, ...(await catalogOptions())];
  return (
    <>
      <Panel title="Group">
        <TextField name="name" label="Name" initial={group?.name} />
        <TextField name="description" label="Description" initial={group?.description} />
      </Panel>
      <Panel title="Membership">
        {group?.organization && (
          <Alert tone="accent">{`This group belongs to the organization ${group.organization}. It counts only for active members of it, never in a token for another, and is deleted with it.`}</Alert>
        )}
        {group?.scriptError && (
          <Alert tone="bad">{`The script failed, so the members are as they were before. ${group.scriptError}`}</Alert>
        )}
        <MembershipFields group={group} />
      </Panel>
      <Panel title="Access" about="A role counts only while the group is bound to the role's app.">
        <PickerField
          name="roles"
          label="Roles"
          options={roles.map(({ name, app }) => ({ value: name, label: name, hint: app }))}
          initial={group?.roles}
        />
        <PickerField
          name="boundTo"
          label="Bound to apps"
          hint="With none, the group is dormant: it keeps its roles, and gives nothing."
          options={apps}
          initial={group?.boundTo ?? [preferredApp]}
        />
        <CheckboxField
          name="isProtected"
          label="Protected"
          hint="For a group that apps trust by its name. Only realm admins and its own members can then rename it, change who is in it, or edit their accounts. Only a realm admin can change this."
          initial={group?.isProtected}
        />
        {idle.length > 0 && (
          <Alert tone="warn">{`Without effect for now: ${idle.map(({ name, app }) => `${name} (needs ${app})`).join(", ")}.`}</Alert>
        )}
      </Panel>
      <Panel title="Mail" about="Notices for admins go to the groups that make realm admins.">
        <ChoiceField
          name="emailMode"
          label="Mail for the group goes"
          options={MAIL_MODES}
          initial={group?.emailMode ?? "expand"}
          hint={group?.mailGoesTo.length ? `Now: ${group.mailGoesTo.join(", ")}` : undefined}
        />
        <TextField name="email" label="Group's address" type="email" initial={group?.email} />
      </Panel>
    </>
  );
}
