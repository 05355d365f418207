import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { requirePermissionFor } from "@/lib/server/next/console";
import { ServiceAccountFields } from "../fields";

export const metadata = { title: "New service account" };

export default async function NewServiceAccountPage() {
  await requirePermissionFor("createServiceAccount");
  return (
    <Page title="New service account" back={{ href: "/admin/service-accounts", label: "Service accounts" }}>
      <OperationForm
        operation="createServiceAccount"
        submit="Create service account"
        done="Service account created"
        openIn="/admin/service-accounts"
      >
        <ServiceAccountFields />
      </OperationForm>
    </Page>
  );
}
