import { Tabs } from "@/components/ui/tabs";
import { gridPage, mayPerform } from "@/lib/server/next/console";
import { EventGrid } from "./grid";

/** The events that a user, a group or a client has had a part in. */
export async function History({ id }: { id: string }) {
  return <EventGrid page={await gridPage("listAuditEvents", { about: id })} />;
}

interface TabsWithHistoryProps {
  list: string;
  id: string;
  more?: Record<string, string>;
}

/** An entity's tabs, with its history for those who may read it. */
export async function TabsWithHistory({ list, id, more = {} }: TabsWithHistoryProps) {
  const base = `/admin/${list}/${encodeURIComponent(id)}`;
  const paths = { Settings: "", ...more, ...((await mayPerform("listAuditEvents")) && { History: "/history" }) };
  const tabs = Object.entries(paths).map(([label, path]) => [label, base + path]);
  return tabs.length > 1 && <Tabs label="Sections" tabs={Object.fromEntries(tabs)} />;
}
