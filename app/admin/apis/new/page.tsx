import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { ApiFields } from "../fields";

export const metadata = { title: "New API" };

export default async function NewApiPage() {
  await requirePermissionFor("createApi");
  return (
    <Page title="New API" back={{ href: "/admin/apis", label: "APIs" }}>
      <OperationForm operation="createApi" submit="Create API" done="API created" openIn="/admin/apis">
        <ApiFields preferredApp={(await currentRequest()).param("app")} />
      </OperationForm>
    </Page>
  );
}
