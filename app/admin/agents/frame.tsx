import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";
import { mayPerform } from "@/lib/server/next/console";

export async function AgentsFrame({ action, children }: { action?: ReactNode; children: ReactNode }) {
  const tabs = {
    "MCP servers": "/admin/agents",
    ...((await mayPerform("listClients")) && {
      "Metadata documents": "/admin/agents/documents",
      "Registration tokens": "/admin/agents/tokens",
    }),
  };
  return (
    <Page
      title="Agents"
      about="AI agents and other clients that connect without an admin setting them up."
      action={action}
    >
      <Tabs label="Agents" tabs={tabs} />
      {children}
    </Page>
  );
}
