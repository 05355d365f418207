import { ActionButton, ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, gridPage, idOf, query } from "@/lib/server/next/console";
import { webhookActions } from "../actions";
import { WebhookFields } from "../fields";
import { DeliveryGrid, Health } from "../grid";

export const metadata = { title: "Webhook" };

export default async function WebhookPage(props: DetailProps) {
  const input = await idOf(props);
  const hook = await query("getWebhook", input);
  const buttons = (
    <div className="flex flex-wrap gap-2">
      <ActionButton
        action={{
          operation: "replayFailedDeliveries",
          input,
          label: "Retry failed",
          question: "Send the failed deliveries now?",
          consequence: "Those that wait for another attempt go too.",
          done: "Queued again",
        }}
      />
      <ActionButton
        action={{
          operation: "testWebhook",
          input,
          label: "Send test event",
          question: `Send ${hook.name} a test event?`,
          consequence: "It is signed like any other, and has the action webhook.test.",
          done: "Test event sent",
        }}
      />
    </div>
  );
  return (
    <Page
      title={hook.name}
      badge={<Health isActive={hook.isActive} />}
      action={buttons}
      back={{ href: "/admin/webhooks", label: "Webhooks" }}
    >
      <DeliveryGrid page={await gridPage("listWebhookDeliveries", { ...input, limit: 10 })} />
      <OperationForm
        operation="updateWebhook"
        shown={fieldVersions(hook)}
        fixed={input}
        submit="Save webhook"
        done="Webhook saved"
      >
        <WebhookFields hook={hook} />
      </OperationForm>
      <ActionPanel actions={webhookActions(hook)} />
    </Page>
  );
}
