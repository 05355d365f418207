import { Page } from "@/components/console/page";
import { linkClass } from "@/components/ui/button";
import { CodeBlock, Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { actorOf } from "../words";

export const metadata = { title: "Event" };

export default async function EventPage(props: DetailProps) {
  const event = await query("getAuditEvent", await idOf(props));
  const { names, userId, targetId, targetType, metadata } = event;
  const more = (param: string, id: string | null, label: string) =>
    id && (
      <Link href={`/admin/audit?${param}=${encodeURIComponent(id)}`} className={linkClass}>
        {label}
      </Link>
    );
  return (
    <Page title={event.description} about={event.action} back={{ href: "/admin/audit", label: "Audit log" }}>
      <Panel title="Event">
        <Facts
          facts={{
            Time: event.createdAt,
            By: more("actor", event.actor.id, actorOf(event)) ?? actorOf(event),
            User: more("user", userId, names[userId ?? ""] ?? String(userId)),
            Target: more("targetId", targetId, `${targetType} ${names[targetId ?? ""] ?? targetId}`),
            "Risk decision": typeof metadata.decision_id === "string" && (
              <Link href={`/admin/risk/decisions/${metadata.decision_id}`} className={linkClass}>
                See the points
              </Link>
            ),
            Address: event.ip,
            "User agent": event.userAgent,
            "Event ID": <Copyable label="event ID" text={event.id} />,
            "Request ID": event.requestId && <Copyable label="request ID" text={event.requestId} />,
          }}
        />
        {Object.keys(metadata).length > 0 && <CodeBlock label="Metadata" text={JSON.stringify(metadata, null, 2)} />}
      </Panel>
    </Page>
  );
}
