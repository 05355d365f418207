import { pathsOf } from "@/app/admin/organizations/owner";
import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { ActiveBadge } from "@/components/ui/badge";
import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { directoryActions } from "../actions";
import { DirectoryFields } from "../fields";

export const metadata = { title: "SCIM directory" };

export default async function DirectoryPage(props: DetailProps) {
  const directory = await query("getScimDirectory", await idOf(props));
  const { back } = await pathsOf("scim", directory.organizationId);
  return (
    <Page title={directory.name} badge={<ActiveBadge isActive={directory.isActive} />} back={back}>
      <Panel title="At a glance">
        <Facts
          facts={{
            "Base URL": <Copyable label="base URL" text={directory.baseUrl} />,
            Users: directory.userCount.toLocaleString("en"),
            Groups: directory.groupCount.toLocaleString("en"),
            "Last used": <Time value={directory.lastUsedAt} />,
          }}
        />
      </Panel>
      <OperationForm
        operation="updateScimDirectory"
        shown={fieldVersions(directory)}
        fixed={{ id: directory.id }}
        submit="Save directory"
        done="Directory saved"
      >
        <DirectoryFields directory={directory} isOfOrganization={directory.organizationId !== null} />
      </OperationForm>
      <ActionPanel actions={directoryActions(directory, back.href)} />
    </Page>
  );
}
