import type { ReactNode } from "react";
import { Page } from "@/components/console/page";
import { Badge } from "@/components/ui/badge";
import type { OutputOf } from "@/lib/server/admin/operations";
import { TabsWithHistory } from "../../audit/history";
import { IfManageable } from "../../if-manageable";

/** The frame of a group's pages. */
export function GroupPage({ group, children }: { group: OutputOf<"getGroup">; children: ReactNode }) {
  const badges = (
    <>
      {group.script && (
        <Badge tone={group.scriptError ? "bad" : "accent"}>{group.scriptError ? "Script failed" : "Auto"}</Badge>
      )}
      {group.isProtected && <Badge tone="accent">Protected</Badge>}
      {group.organization && <Badge>{`Only in ${group.organization}`}</Badge>}
      {!group.boundTo.length && <Badge tone="warn">Dormant</Badge>}
    </>
  );
  return (
    <Page title={group.name} badge={badges} back={{ href: "/admin/groups", label: "Groups" }}>
      <TabsWithHistory list="groups" id={group.id} more={{ Members: "/members", "Effective members": "/effective" }} />
      <IfManageable id={group.id} name={group.name}>
        {children}
      </IfManageable>
    </Page>
  );
}
