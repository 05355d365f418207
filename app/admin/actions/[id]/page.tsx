import { ActionButton, ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, gridPage, idOf, query } from "@/lib/server/next/console";
import { actionActions } from "../actions";
import { ActionFields } from "../fields";
import { ActionHealth, InvocationGrid } from "../grid";

export const metadata = { title: "Action" };

export default async function ActionPage(props: DetailProps) {
  const input = await idOf(props);
  const action = await query("getAction", input);
  const test = (
    <ActionButton
      action={{
        operation: "testAction",
        input,
        label: "Send test event",
        question: `Send ${action.name} a test event?`,
        consequence: "It is about a made-up user or client. The result shows in the list.",
        done: "Test event sent",
      }}
    />
  );
  return (
    <Page
      title={action.name}
      badge={<ActionHealth action={action} />}
      action={test}
      back={{ href: "/admin/actions", label: "Actions" }}
    >
      <InvocationGrid page={await gridPage("listActionInvocations", { ...input, limit: 10 })} />
      <OperationForm
        operation="updateAction"
        shown={fieldVersions(action)}
        fixed={input}
        submit="Save action"
        done="Action saved"
      >
        <ActionFields action={action} />
      </OperationForm>
      <ActionPanel actions={actionActions(action)} />
    </Page>
  );
}
