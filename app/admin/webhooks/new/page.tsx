import { Page } from "@/components/console/page";
import { CreateWithSecret } from "@/components/form/create-with-secret";
import { requirePermissionFor } from "@/lib/server/next/console";
import { WebhookFields } from "../fields";

export const metadata = { title: "New webhook" };

export default async function NewWebhookPage() {
  await requirePermissionFor("createWebhook");
  return (
    <Page title={metadata.title} back={{ href: "/admin/webhooks", label: "Webhooks" }}>
      <CreateWithSecret operation="createWebhook" noun="webhook" openIn="/admin/webhooks">
        <WebhookFields />
      </CreateWithSecret>
    </Page>
  );
}
