import type { ReactNode } from "react";
import { SETTINGS_TABS } from "@/components/console/destinations";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";
import { requirePermissionFor } from "@/lib/server/next/console";

export default async function SettingsLayout({ children }: { children: ReactNode }) {
  await requirePermissionFor("getSettings");
  return (
    <Page title="Settings" about="They apply at once, also to the sessions that exist.">
      <Tabs label="Settings" tabs={SETTINGS_TABS} />
      {children}
    </Page>
  );
}
