import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Badge } from "@/components/ui/badge";
import { Tabs } from "@/components/ui/tabs";
import type { OutputOf } from "@/lib/server/admin/operations";

/** The frame of a group's three pages. */
export function GroupPage({ group, children }: { group: OutputOf<"getGroup">; children: ReactNode }) {
  const base = `/admin/groups/${encodeURIComponent(group.id)}`;
  const badges = (
    <>
      {group.script && (
        <Badge tone={group.scriptError ? "bad" : "accent"}>{group.scriptError ? "Script failed" : "Auto"}</Badge>
      )}
      {!group.boundTo.length && <Badge tone="warn">Dormant</Badge>}
    </>
  );
  return (
    <Page title={group.name} badge={badges} back={{ href: "/admin/groups", label: "Groups" }}>
      <Tabs
        label="Group"
        tabs={{ Settings: base, Members: `${base}/members`, "Effective members": `${base}/effective` }}
      />
      {children}
    </Page>
  );
}
