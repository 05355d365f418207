import { Download } from "lucide-react";
import { Page } from "@/components/console/page";
import { buttonClass } from "@/components/ui/button";
import { withQuery } from "@/lib/platform/http/message";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { gridPage, query } from "@/lib/server/next/console";
import { currentVisit } from "@/lib/server/next/visit";
import { EventFilters } from "./filters";
import { EventGrid } from "./grid";

export const metadata = { title: "Audit log" };

export default async function AuditPage() {
  const { realm, param } = await currentVisit();
  const page = await gridPage("listAuditEvents");
  const filters = Object.fromEntries(
    Object.keys(OPERATIONS.exportAuditCsv.input.shape).map((name) => [name, param(name)]),
  );
  const downloads = ["csv", "jsonl"].map((format) => (
    <a key={format} href={withQuery(`/api/admin/audit/events.${format}`, filters)} download className={buttonClass({})}>
      <Download />
      Export {format.toUpperCase()}
    </a>
  ));
  const months = realm.settings.audit.retentionMonths;
  return (
    <Page
      title="Audit log"
      about={`Every change and sign-in, kept for at least ${months === 1 ? "a month" : `${months} months`}.`}
      action={<div className="flex gap-2">{downloads}</div>}
    >
      <EventFilters
        types={(await query("getAuditEventTypes")).items}
        names={Object.assign({}, ...page.items.map(({ names }) => names))}
      />
      <EventGrid page={page} />
    </Page>
  );
}
