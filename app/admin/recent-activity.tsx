import Link from "next/link";
import { Badge } from "@/components/ui/badge";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { query } from "@/lib/server/next/console";

export async function RecentActivity() {
  const { items } = await query("listAuditEvents", { limit: 6 });
  return (
    <Panel title="Recent activity" about="The newest entries of the audit log.">
      <ul className="divide-y">
        {items.map(({ id, description, metadata, createdAt }) => {
          const detail = metadata.name ?? metadata.outcome;
          return (
            <li key={id} className="flex flex-wrap items-center justify-between gap-x-4 py-2.5 first:pt-0 last:pb-0">
              <span className="flex flex-wrap items-center gap-x-2">
                <Link href={`/admin/audit/${id}`} className="py-0.5 hover:underline">
                  {description}
                </Link>
                {typeof detail === "string" && <Badge>{detail}</Badge>}
              </span>
              <span className="text-muted">
                <Time value={createdAt} />
              </span>
            </li>
          );
        })}
      </ul>
    </Panel>
  );
}
