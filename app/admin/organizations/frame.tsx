import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";

export function OrganizationsFrame({ action, children }: { action?: ReactNode; children: ReactNode }) {
  return (
    <Page
      title="Organizations"
      about="Your business customers, each with its own members, sign-in and policy."
      action={action}
    >
      <Tabs
        label="Sections"
        tabs={{
          Organizations: "/admin/organizations",
          Roles: "/admin/organizations/-/roles",
          Permissions: "/admin/organizations/-/permissions",
        }}
      />
      {children}
    </Page>
  );
}
