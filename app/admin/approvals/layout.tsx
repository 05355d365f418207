import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";

import { mayPerform } from "@/lib/server/next/console";

export default async function ApprovalsLayout({ children }: { children: ReactNode }) {
  const tabs = {
    "Sign-ups": "/admin/approvals",
    "Profile changes": "/admin/approvals/profiles",
    ...((await mayPerform("listRecoveryRequests")) && { "Account recovery": "/admin/approvals/recovery" }),
  };
  return (
    <Page title="Approvals" about="What people have asked for, oldest first.">
      <Tabs label="Approvals" tabs={tabs} />
      {children}
    </Page>
  );
}
