import { gridPage, query } from "@/lib/server/next/console";
import { DailyChart } from "./chart";
import { RiskFrame } from "./frame";
import { DecisionGrid } from "./grids";

export const metadata = { title: "Risk" };

const CHARTS = [
  ["signIns", "Sign-ins", "fill-good"],
  ["failures", "Failures", "fill-muted"],
  ["stepUps", "Step-ups", "fill-warn"],
  ["blocks", "Blocks", "fill-bad"],
] as const;

export default async function RiskPage() {
  const { days } = await query("getSignInStats");
  const attempts = days.reduce((sum, { signIns, failures }) => sum + signIns + failures, 0);
  return (
    <RiskFrame>
      <div className="grid grid-cols-2 gap-3 sm:gap-5 lg:grid-cols-4">
        {CHARTS.map(([key, title, fill]) => (
          <DailyChart
            key={key}
            title={title}
            fill={fill}
            outOf={key === "stepUps" || key === "blocks" ? attempts : undefined}
            days={days.map((day) => ({ day: day.day, count: day[key] }))}
          />
        ))}
      </div>
      <DecisionGrid page={await gridPage("listRiskDecisions")} />
    </RiskFrame>
  );
}
