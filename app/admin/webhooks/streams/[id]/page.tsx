import { ActionPanel } from "@/components/console/action";
import { Live } from "@/components/console/live";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { streamActions } from "../../actions";
import { Health } from "../../grid";
import { StreamFields } from "../fields";

export const metadata = { title: "Stream" };

export default async function StreamPage(props: DetailProps) {
  const stream = await query("getAuditStream", await idOf(props));
  const { id, name, isActive, lastError, behind, lastSentAt } = stream;
  return (
    <Page
      title={name}
      badge={<Health isActive={isActive} trouble={isActive && lastError && "Failing"} />}
      back={{ href: "/admin/webhooks/streams", label: "Streams" }}
    >
      <Live />
      <Panel title="Progress">
        {lastError && <Alert tone="bad">{lastError} Nothing is skipped; it is tried again.</Alert>}
        <Facts facts={{ "Yet to send": behind.toLocaleString("en"), "Last sent": <Time value={lastSentAt} /> }} />
      </Panel>
      <OperationForm
        operation="updateAuditStream"
        shown={fieldVersions(stream)}
        fixed={{ id }}
        submit="Save stream"
        done="Stream saved"
      >
        <StreamFields destination={stream.destination} stream={stream} />
      </OperationForm>
      <ActionPanel actions={streamActions(stream)} />
    </Page>
  );
}
