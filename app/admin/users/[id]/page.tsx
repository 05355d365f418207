import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Badges } from "@/components/ui/badge";
import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { LinkList } from "@/components/ui/link-list";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { fieldVersions } from "@/lib/operations/versions";
import { consoleCaller, type DetailProps, idOf, mayPerform, query, unmanageable } from "@/lib/server/next/console";
import { WhyLink } from "../../access/why-link";
import { TabsWithHistory } from "../../audit/history";
import { IfManageable } from "../../if-manageable";
import { userActions } from "../actions";
import { PASSWORD_HINT, UserFields } from "../fields";
import { UserStatus } from "../grid";
import { FactorsPanel } from "./factors-panel";
import { IdentitiesPanel } from "./identities-panel";
import { InvitationState } from "./invitation-state";
import { SessionsPanel } from "./sessions-panel";

export const metadata = { title: "User" };

export default async function UserPage(props: DetailProps) {
  const user = await query("getUser", await idOf(props));
  const { id } = user;
  const isOwn = (await consoleCaller()).actor.id === id;
  const maySetPassword = (await mayPerform("setUserPassword")) && !(await unmanageable([user])).size;
  const organizations = (await mayPerform("listOrganizations"))
    ? (await query("listOrganizations", { userId: id })).items
    : [];
  return (
    <Page
      title={user.displayName}
      badge={<UserStatus user={user} />}
      action={<WhyLink principalId={id} />}
      back={{ href: "/admin/users", label: "Users" }}
    >
      <TabsWithHistory list="users" id={id} />
      <IfManageable id={id} name={user.userName}>
        <Panel title="Account">
          <Facts
            facts={{
              "ID (sub)": <Copyable label="user ID" text={id} />,
              Groups: <Badges labels={user.groups} />,
              Organizations: organizations.length > 0 && <LinkList list="organizations" items={organizations} />,
              Invitation: user.invitation && <InvitationState {...user.invitation} email={user.email} />,
              "Last sign-in": <Time value={user.lastSignInAt} />,
              Created: <Time value={user.createdAt} />,
              "To be erased, as they asked": user.deletionDueAt && <Time value={user.deletionDueAt} />,
            }}
          />
        </Panel>
        <OperationForm
          operation="updateUser"
          shown={fieldVersions(user)}
          fixed={{ id }}
          submit="Save profile"
          done="Profile saved"
        >
          <UserFields user={user} />
        </OperationForm>
        {maySetPassword && (
          <Panel
            title="Password"
            about={user.hasPassword ? "A new password signs the user out everywhere." : "This user has none."}
          >
            <OperationForm
              operation="setUserPassword"
              fixed={{ id }}
              submit="Set password"
              done="Password set"
              clearWhenDone
            >
              <TextField
                name="password"
                label="New password"
                type="password"
                autoComplete="new-password"
                hint={PASSWORD_HINT}
              />
            </OperationForm>
          </Panel>
        )}
        <FactorsPanel id={id} userName={user.userName} isOwn={isOwn} />
        <IdentitiesPanel id={id} />
        {(await mayPerform("listUserSessions")) && <SessionsPanel id={id} />}
        <ActionPanel actions={userActions(user, isOwn)} />
      </IfManageable>
    </Page>
  );
}
