import { OperationForm } from "@/components/form/operation-form";
import { UserField } from "@/components/form/user-field";
import { Panel } from "@/components/ui/panel";
import { type DetailProps, gridPage, mayPerform } from "@/lib/server/next/console";
import { OrganizationPage, organizationContext } from "../organization-page";
import { RolesField } from "../roles-field";
import { MemberGrid } from "./grid";

export const metadata = { title: "Members" };

export default async function MembersPage(props: DetailProps) {
  const context = await organizationContext(props);
  const { id, base } = context;
  return (
    <OrganizationPage context={context}>
      <MemberGrid id={id} base={base} page={await gridPage("listMembers", { id })} />
      {(await mayPerform("addMember")) && (await mayPerform("listUsers")) && (
        <Panel title="Add a user" about="Someone who has an account here already. They are not asked.">
          <OperationForm operation="addMember" fixed={{ id }} submit="Add member" done="Member added">
            <UserField />
            <RolesField context={context} />
          </OperationForm>
        </Panel>
      )}
    </OrganizationPage>
  );
}
