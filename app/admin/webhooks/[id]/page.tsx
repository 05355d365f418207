import { ActionButton, ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, gridPage, idOf, query } from "@/lib/server/next/console";
import { webhookActions } from "../actions";
import { WebhookFields } from "../fields";
import { DeliveryGrid, WebhookHealth } from "../grid";

export const metadata = { title: "Webhook" };

export default async function WebhookPage(props: DetailProps) {
  const input = await idOf(props);
  const hook = await query("getWebhook", input);
  const buttons = hook.isActive && (
    <div className="flex flex-wrap gap-2">
      {hook.failing > 0 && (
        <ActionButton
          action={{
            operation: "replayFailedDeliveries",
            input,
            label: "Retry failed",
            question: "Send the failed deliveries now?",
            consequence: "Those that wait for another attempt go too. The list shows how each ends.",
            done: "Nothing is failing any more, so nothing was queued",
            doneByCount: { one: "1 delivery queued", other: "# deliveries queued" },
          }}
        />
      )}
      <ActionButton
        action={{
          operation: "testWebhook",
          input,
          label: "Send test event",
          question: `Send ${hook.name} a test event?`,
          consequence: "It is signed like any other, and has the action webhook.test.",
          done: "Test event queued",
        }}
      />
    </div>
  );
  return (
    <Page
      title={hook.name}
      badge={<WebhookHealth hook={hook} />}
      action={buttons}
      back={{ href: "/admin/webhooks", label: "Webhooks" }}
    >
      <DeliveryGrid isActive={hook.isActive} page={await gridPage("listWebhookDeliveries", { ...input, limit: 10 })} />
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
