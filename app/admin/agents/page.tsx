import { Badge } from "@/components/ui/badge";
import { linkClass } from "@/components/ui/button";
import { Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { gridPage, mayPerform, query } from "@/lib/server/next/console";
import { AgentsFrame } from "./frame";
import { ProtectServer, ServerGrid } from "./grid";

export const metadata = { title: "Agents" };

const MODES = { disabled: "Off", open: "Open to anyone", initial_access_token: "With a token", admin: "For admins" };

export default async function AgentsPage() {
  const page = await gridPage("listApis", { allowDynamicClients: true });
  return (
    <AgentsFrame action={<ProtectServer />}>
      <ServerGrid page={page} />
      {(await mayPerform("getSettings")) && <WaysIn />}
    </AgentsFrame>
  );
}

async function WaysIn() {
  const { dcr, cimd } = await query("getSettings");
  const state = (isOn: boolean, label: string, tab: string) => (
    <span className="flex items-center justify-between gap-4">
      <Badge tone={isOn ? "good" : "neutral"}>{label}</Badge>
      <Link href={`/admin/settings/${tab}`} className={linkClass}>
        Settings
      </Link>
    </span>
  );
  return (
    <Panel title="Ways in" about="Each agent uses one of these. Turn on both to accept them all.">
      <Facts
        facts={{
          "Dynamic registration": state(dcr.mode !== "disabled", MODES[dcr.mode], "dynamic-registration"),
          "Metadata documents": state(cimd.enabled, cimd.enabled ? "On" : "Off", "metadata-documents"),
        }}
      />
    </Panel>
  );
}
