import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Tabs } from "@/components/ui/tabs";
import { mayPerform } from "@/lib/server/next/console";

export const metadata = { title: "Check access" };

export default async function AccessLayout({ children }: { children: ReactNode }) {
  const tabs = {
    "Why?": "/admin/access",
    "Who holds this?": "/admin/access/holders",
    ...((await mayPerform("previewTokens")) && { "Token preview": "/admin/access/token" }),
  };
  return (
    <Page title="Check access" about="These answers come from the same code that makes the tokens.">
      <Tabs label="Check access" tabs={tabs} />
      {children}
    </Page>
  );
}
