import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { ScopeFields } from "../fields";

export const metadata = { title: "New scope" };

export default async function NewScopePage() {
  await requirePermissionFor("createScope");
  return (
    <Page title="New scope" back={{ href: "/admin/scopes", label: "Scopes" }}>
      <OperationForm operation="createScope" submit="Create scope" done="Scope created" openIn="/admin/scopes">
        <ScopeFields app={(await currentRequest()).param("app")} />
      </OperationForm>
    </Page>
  );
}
