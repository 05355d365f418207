import { Page } from "@/components/console/page";
import { CreateWithSecret } from "@/components/form/create-with-secret";
import { requirePermissionFor } from "@/lib/server/next/console";
import { ActionFields } from "../fields";

export const metadata = { title: "New action" };

export default async function NewActionPage() {
  await requirePermissionFor("createAction");
  return (
    <Page
      title={metadata.title}
      about="It is asked from the moment that it is created."
      back={{ href: "/admin/actions", label: "Actions" }}
    >
      <CreateWithSecret operation="createAction" noun="action" openIn="/admin/actions">
        <ActionFields />
      </CreateWithSecret>
    </Page>
  );
}
