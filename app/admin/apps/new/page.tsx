import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { query, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { AppFields } from "../fields";

export const metadata = { title: "New app" };

export default async function NewAppPage() {
  await requirePermissionFor("createApp");
  const id = (await currentRequest()).param("from");
  const source = id ? await query("getApp", { id }) : undefined;
  return (
    <Page
      title={source ? `Clone ${source.displayName}` : "New app"}
      about={source && "The copy has the same catalog and settings, and no subdomain, clients, APIs, roles or groups."}
      back={{ href: "/admin/apps", label: "Apps" }}
    >
      <OperationForm
        operation={source ? "cloneApp" : "createApp"}
        fixed={source && { id }}
        submit="Create app"
        done="App created"
        openIn="/admin/apps"
      >
        <AppFields app={source} />
      </OperationForm>
    </Page>
  );
}
