import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";
import { mayPerform } from "@/lib/server/next/console";

export async function RiskFrame({ children }: { children: ReactNode }) {
  const tabs = {
    ...((await mayPerform("listRiskDecisions")) && { "Sign-ins": "/admin/risk" }),
    ...((await mayPerform("getSettings")) && { Policy: "/admin/risk/policy" }),
    ...((await mayPerform("listTravelGrants")) && { "Travel grants": "/admin/risk/travel" }),
  };
  return (
    <Page title="Risk" about="Each sign-in gets a score. An unusual one needs a second step, and a bad one is refused.">
      <Tabs label="Risk" tabs={tabs} />
      {children}
    </Page>
  );
}
