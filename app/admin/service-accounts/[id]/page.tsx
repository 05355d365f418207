import { ActionPanel } from "@/components/console/action";
import { CreateLink } from "@/components/console/create-link";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { ActiveBadge, Badges } from "@/components/ui/badge";
import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { LinkList } from "@/components/ui/link-list";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { WhyLink } from "../../access/why-link";
import { IfManageable } from "../../if-manageable";
import { serviceAccountActions } from "../actions";
import { ServiceAccountFields } from "../fields";

export const metadata = { title: "Service account" };

export default async function ServiceAccountPage(props: DetailProps) {
  const account = await query("getServiceAccount", await idOf(props));
  const { id, name } = account;
  return (
    <Page
      title={name}
      badge={<ActiveBadge isActive={account.isActive} />}
      action={<WhyLink principalId={id} />}
      back={{ href: "/admin/service-accounts", label: "Service accounts" }}
    >
      <IfManageable id={id} name={name}>
        <Panel title="Account" about="Add it to a group on the group's Members tab.">
          <Facts
            facts={{
              "ID (sub)": <Copyable label="service account ID" text={id} />,
              Groups: <Badges labels={account.groups} />,
            }}
          />
        </Panel>
        <Panel
          title="Credentials"
          about="Each is a client with its own secret. With two, you can replace one without downtime."
        >
          <LinkList
            list="clients"
            items={account.clients.map((client) => ({
              id: client.id,
              name: client.isActive ? client.clientId : `${client.clientId} (disabled)`,
            }))}
          />
          <div>
            <CreateLink
              operation="createClient"
              href={`/admin/clients/new?kind=service&account=${encodeURIComponent(name)}`}
              label="New credential"
            />
          </div>
        </Panel>
        <OperationForm
          operation="updateServiceAccount"
          shown={fieldVersions(account)}
          fixed={{ id }}
          submit="Save service account"
          done="Service account saved"
        >
          <ServiceAccountFields account={account} />
        </OperationForm>
        <ActionPanel actions={serviceAccountActions(account)} />
      </IfManageable>
    </Page>
  );
}
