import { Page } from "@/components/console/page";
import { OPERATIONS } from "@/lib/server/admin/operations";
import { gridPage, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { ExportLinks } from "./export-links";
import { EventFilters } from "./filters";
import { EventGrid } from "./grid";

export const metadata = { title: "Audit log" };

export default async function AuditPage() {
  const { realm, param } = await currentRequest();
  const page = await gridPage("listAuditEvents");
  const names = Object.keys(OPERATIONS.getAuditExportParts.input.shape);
  const filters = Object.fromEntries(names.map((name) => [name, param(name) || undefined]));
  const months = realm.settings.audit.retentionMonths;
  return (
    <Page
      title="Audit log"
      about={`Every change and sign-in, kept for at least ${months === 1 ? "a month" : `${months} months`}.`}
      action={<ExportLinks filters={filters} />}
    >
      <EventFilters
        types={(await query("getAuditEventTypes")).items}
        names={Object.assign({}, ...page.items.map(({ names }) => names))}
      />
      <EventGrid page={page} />
    </Page>
  );
}
