import { Page } from "@/components/console/page";
import { Badge } from "@/components/ui/badge";
import { linkClass } from "@/components/ui/button";
import { Facts } from "@/components/ui/facts";
import { Link } from "@/components/ui/link";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { countryName, SIGNALS } from "@/lib/realms/settings/risk";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { nameOfSignal, Verdict } from "../../verdict";

export const metadata = { title: "Risk decision" };

export default async function DecisionPage(props: DetailProps) {
  const decision = await query("getRiskDecision", await idOf(props));
  const { userId, userName, score, points, fired, withoutSource, country } = decision;
  function pointsOf(name: string) {
    if (name in points) return <Badge tone="warn">+{points[name]}</Badge>;
    return (
      <span className="text-muted">
        {fired.includes(name) ? "Fired, but turned off" : withoutSource.includes(name) ? "No source" : "Did not fire"}
      </span>
    );
  }
  const inOrder = SIGNALS.toSorted((a, b) => (points[b] ?? -1) - (points[a] ?? -1));
  return (
    <Page
      title={`Sign-in of ${userName}`}
      badge={<Verdict of={decision.decision} />}
      back={{ href: "/admin/risk", label: "Risk" }}
    >
      <Panel title="Sign-in">
        <Facts
          facts={{
            User: (
              <Link href={`/admin/users/${encodeURIComponent(userId)}`} className={linkClass}>
                {userName}
              </Link>
            ),
            Time: <Time value={decision.createdAt} />,
            Method: decision.method,
            "Got a session": decision.method !== "refresh" && (decision.isAdmitted ? "Yes" : "No"),
            From: `${decision.ip}, ${country ? countryName(country) : "no known country"}`,
            "Travel grant": decision.travelGrantId && "One lifted the country's block.",
            Device: decision.device,
            "User agent": decision.userAgent,
          }}
        />
      </Panel>
      <Panel
        title={`Score ${score}`}
        about={`The policy then stepped up from ${decision.stepUpAt}, and blocked from ${decision.blockAt}.`}
      >
        <Facts facts={Object.fromEntries(inOrder.map((name) => [nameOfSignal(name), pointsOf(name)]))} />
      </Panel>
    </Page>
  );
}
