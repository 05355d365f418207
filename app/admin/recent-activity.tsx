import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { query } from "@/lib/server/next/console";
import { subjectOf } from "./audit/words";

/** Events that come with every sign-in, and would crowd out the rest. */
const ROUTINE = ["auth.signin_attempt", "auth.risk_evaluated"];

const isRefusal = ({ outcome }: Record<string, unknown>) => outcome !== undefined && outcome !== "success";

export async function RecentActivity() {
  const { items } = await query("listAuditEvents", { limit: 30 });
  const shown = items.filter(({ action, metadata }) => !ROUTINE.includes(action) || isRefusal(metadata)).slice(0, 6);
  return (
    <Panel title="Recent activity" about="The latest in the audit log.">
      <ul className="divide-y">
        {shown.map((event) => {
          const { id, description, createdAt } = event;
          const subject = subjectOf(event);
          return (
            <li key={id} className="flex items-baseline justify-between gap-x-4 py-2.5 first:pt-0 last:pb-0">
              <span className="flex min-w-0 flex-wrap items-center gap-x-2">
                <Link href={`/admin/audit/${id}`} className="py-0.5 hover:underline">
                  {description}
                </Link>
                {subject && <span className="text-muted wrap-anywhere">{subject}</span>}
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
