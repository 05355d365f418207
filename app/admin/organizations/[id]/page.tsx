import { forbidden, redirect } from "next/navigation";
import { ActionPanel } from "@/components/console/action";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Badges } from "@/components/ui/badge";
import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, mayPerform, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { portalPath } from "@/lib/signin/organizations/portal";
import { organizationActions } from "../actions";
import { OrganizationPage, organizationContext } from "./organization-page";

export const metadata = { title: "Organization" };

export default async function OverviewPage(props: DetailProps) {
  const { realm } = await currentRequest();
  const context = await organizationContext(props);
  const { id, portal, tabs } = context;
  if (!(await mayPerform("getOrganization"))) return tabs[0] ? redirect(tabs[0][1]) : forbidden();
  const organization = await query("getOrganization", { id });
  return (
    <OrganizationPage context={context}>
      <Panel title="At a glance">
        <Facts
          facts={{
            "ID (act_org)": <Copyable label="organization ID" text={id} />,
            Portal: <Copyable label="portal address" text={realm.origin + portalPath(id)} />,
            Members: organization.memberCount.toLocaleString("en"),
            "Verified domains": <Badges labels={organization.domains} />,
            Created: <Time value={organization.createdAt} />,
          }}
        />
      </Panel>
      <OperationForm
        operation="updateOrganization"
        shown={fieldVersions(organization)}
        fixed={{ id }}
        submit="Save organization"
        done="Organization saved"
        isLocked={portal?.can("organizations:manage") === false}
      >
        <Panel title="Organization">
          <TextField name="name" label="Name" initial={organization.name} />
          {!portal && (
            <TextField
              name="slug"
              label="Slug"
              initial={organization.slug}
              hint="Apps that ask for the organization by its slug must follow a change."
            />
          )}
        </Panel>
      </OperationForm>
      <ActionPanel actions={organizationActions(organization)} />
    </OrganizationPage>
  );
}
