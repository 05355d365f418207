import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Panel } from "@/components/ui/panel";
import { type DetailProps, gridPage, mayPerform } from "@/lib/server/next/console";
import { OrganizationPage, organizationContext } from "../organization-page";
import { RolesField } from "../roles-field";
import { InvitationGrid } from "./grid";

export const metadata = { title: "Invitations" };

export default async function InvitationsPage(props: DetailProps) {
  const context = await organizationContext(props);
  const { id } = context;
  const page = await gridPage("listInvitations", { id });
  return (
    <OrganizationPage context={context}>
      {(await mayPerform("createInvitation")) && (
        <Panel title="Invite someone" about="They get a link by email. Whoever has no account makes one there.">
          <OperationForm operation="createInvitation" fixed={{ id }} submit="Send invitation" done="Invitation sent">
            <TextField key={page.items[0]?.id} name="email" label="Email address" type="email" />
            <RolesField context={context} />
          </OperationForm>
        </Panel>
      )}
      <InvitationGrid id={id} page={page} />
    </OrganizationPage>
  );
}
