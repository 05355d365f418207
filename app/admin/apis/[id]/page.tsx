import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { apiActions } from "../actions";
import { ApiFields } from "../fields";
import { ResourceMetadata } from "../resource-metadata";

export const metadata = { title: "API" };

export default async function ApiPage(props: DetailProps) {
  const api = await query("getApi", await idOf(props));
  return (
    <Page
      title={api.displayName}
      about="Clients reach it through a scope that lists it, or by being linked to its app."
      back={{ href: "/admin/apis", label: "APIs" }}
    >
      {api.allowDynamicClients && <ResourceMetadata id={api.id} audience={api.audience} />}
      <OperationForm
        operation="updateApi"
        shown={fieldVersions(api)}
        fixed={{ id: api.id }}
        submit="Save API"
        done="API saved"
      >
        <ApiFields api={api} />
      </OperationForm>
      <ActionPanel actions={apiActions(api)} />
    </Page>
  );
}
