import { Page } from "@/components/console/page";
import { Alert } from "@/components/ui/alert";
import { Copyable } from "@/components/ui/copy";
import { Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { cardClass, Panel } from "@/components/ui/panel";
import { letsUsersRename } from "@/lib/directory/users/field-policy";

import { setupProgress } from "@/lib/provisioning/progress";
import { mayPerform, requireConsoleUser } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { FirstSteps } from "./first-steps";
import { RecentActivity } from "./recent-activity";

export const metadata = { title: "Overview" };

export default async function OverviewPage() {
  const { realm } = await currentRequest();
  const caller = await requireConsoleUser();
  const progress = await setupProgress(realm, caller);
  const figures = [
    { label: "Users", count: progress.users, href: "/admin/users" },
    { label: "Clients", count: progress.clients, href: "/admin/clients" },
    { label: "APIs", count: progress.apis, href: "/admin/apis" },
  ];
  const addresses = {
    Issuer: realm.origin,
    Discovery: `${realm.origin}/.well-known/openid-configuration`,
    "Admin API": `${realm.origin}/api/admin/openapi.json`,
  };
  return (
    <Page title="Overview" about={`The people, apps and APIs that sign in through ${realm.displayName}.`}>
      {letsUsersRename(realm.settings) && (await mayPerform("updateSettings")) && (
        <Alert tone="warn">
          Users can change their own user name, so an app that knows people by it can be misled. Unless they need to,
          turn that off under{" "}
          <Link href="/admin/settings/registration-fields" className="underline">
            Registration fields
          </Link>
          .
        </Alert>
      )}
      {(await mayPerform("createClient")) && <FirstSteps progress={progress} />}
      <div className="grid grid-cols-3 gap-3 sm:gap-5">
        {figures.map(
          ({ label, count, href }) =>
            count !== undefined && (
              <Link key={label} href={href} className={`${cardClass} p-4 hover:border-accent sm:p-5`}>
                <span className="block text-muted">{label}</span>
                <span className="text-2xl font-semibold tabular-nums">{count.toLocaleString("en")}</span>
              </Link>
            ),
        )}
      </div>
      <Panel title="Addresses" about="Most libraries need only the issuer, and discover the rest.">
        <Facts
          facts={Object.fromEntries(
            Object.entries(addresses).map(([label, url]) => [label, <Copyable key={label} label={label} text={url} />]),
          )}
        />
      </Panel>
      {(await mayPerform("listAuditEvents")) && <RecentActivity />}
    </Page>
  );
}
