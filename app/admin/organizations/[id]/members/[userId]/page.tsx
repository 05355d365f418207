import { WhyLink } from "@/app/admin/access/why-link";
import { organizationContext } from "@/app/admin/organizations/[id]/organization-page";
import { RolesField } from "@/app/admin/organizations/[id]/roles-field";
import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { Badge } from "@/components/ui/badge";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { consoleCaller, query } from "@/lib/server/next/console";
import { memberActions } from "../actions";

export const metadata = { title: "Member" };

export default async function MemberPage(props: { params: Promise<{ id: string; userId: string }> }) {
  const context = await organizationContext(props);
  const { id, base, name, slug } = context;
  const userId = decodeURIComponent((await props.params).userId);
  const member = await query("getMember", { id, userId });
  const isSelf = (await consoleCaller()).actor.id === userId;
  return (
    <Page
      title={member.user.displayName}
      about={member.user.email ?? undefined}
      badge={member.status === "suspended" && <Badge tone="warn">Suspended</Badge>}
      back={{ href: `${base}/members`, label: `Members of ${name}` }}
      action={<WhyLink principalId={userId} organization={slug} />}
    >
      {member.deactivatedBy && (
        <Alert tone="warn">
          The SCIM directory {member.deactivatedBy} has deactivated this member, and decides when they come back.
          Activate them there.
        </Alert>
      )}
      <OperationForm
        operation="updateMember"
        shown={fieldVersions(member)}
        fixed={{ id, userId }}
        submit="Save member"
        done="Member saved"
        isLocked={isSelf}
      >
        <Panel
          title="Access"
          about={isSelf ? "Nobody changes their own role." : "Their tokens show a change at the next refresh."}
        >
          <RolesField context={context} initial={member.roles} />
        </Panel>
      </OperationForm>
      {!isSelf && <ActionPanel actions={memberActions(id, base, member)} />}
    </Page>
  );
}
