import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";
import type { OperationName } from "@/lib/server/admin/operations";
import { allowedOperations, type DetailProps, idOf, query } from "@/lib/server/next/console";
import { portalVisitor } from "@/lib/server/next/portal";
import { portalPath } from "@/lib/signin/organizations/portal";

const TABS: [label: string, path: string, needs: OperationName][] = [
  ["Overview", "", "getOrganization"],
  ["Members", "/members", "listMembers"],
  ["Invitations", "/invitations", "listInvitations"],
  ["Domains", "/domains", "listDomains"],
  ["Single sign-on", "/login-providers", "listLoginProviders"],
  ["SCIM", "/scim", "listScimDirectories"],
  ["Security", "/security", "getOrganization"],
  ["Brand", "/brand", "getOrganization"],
  ["History", "/history", "listAuditEvents"],
];

export type OrganizationContext = Awaited<ReturnType<typeof organizationContext>>;

/** The organization that a page is about. The console and the portal share these pages, under different paths. */
export async function organizationContext(props: DetailProps) {
  const visitor = await portalVisitor();
  const { id, slug, name } = visitor?.organization ?? (await query("getOrganization", await idOf(props)));
  const base = visitor ? portalPath(id) : `/admin/organizations/${encodeURIComponent(id)}`;
  const allowed = await allowedOperations();
  // The policy comes with the organization, but the portal shows it only to those who may see it.
  const isClosed = (path: string) => path === "/security" && visitor?.caller.portal?.can("security:read") === false;
  const tabs = TABS.filter(([, path, needs]) => allowed.includes(needs) && !isClosed(path)).map(
    ([label, path]): [string, string] => [label, base + path],
  );
  return { id, slug, name, base, tabs, portal: visitor?.caller.portal, root: visitor ? base : "/admin" };
}

interface OrganizationPageProps {
  context: OrganizationContext;
  action?: ReactNode;
  children: ReactNode;
}

export function OrganizationPage({ context, action, children }: OrganizationPageProps) {
  return (
    <Page
      title={context.name}
      action={action}
      back={context.portal ? undefined : { href: "/admin/organizations", label: "Organizations" }}
    >
      <Tabs label="Sections" tabs={Object.fromEntries(context.tabs)} />
      {children}
    </Page>
  );
}
