import { gridPage } from "@/lib/server/next/console";
import { DeliveryFrame } from "./frame";
import { NewWebhook, WebhookGrid } from "./grid";

export const metadata = { title: "Webhooks" };

export default async function WebhooksPage() {
  return (
    <DeliveryFrame action={<NewWebhook />}>
      <WebhookGrid page={await gridPage("listWebhooks")} />
    </DeliveryFrame>
  );
}
