import { Badge } from "@/components/ui/badge";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";
import { UserChanges } from "./user-changes";

const SECTIONS = {
  warning: { title: "Looks wrong", about: "These come over as they are. Correct the file if they are mistakes." },
  left_out: { title: "Left out", about: "These do not come over." },
  changed: { title: "Changed on the way", about: "These come over, but not quite as they were." },
} as const;

const capital = (text: string) => text.charAt(0).toUpperCase() + text.slice(1);

interface ImportReportProps {
  report: NonNullable<OutputOf<"getImport">["report"]>;
  isDryRun: boolean;
}

export function ImportReport({ report, isDryRun }: ImportReportProps) {
  const { counts, remarks } = report;
  const headings = isDryRun
    ? ["New", "To update", "Unchanged", "To skip"]
    : ["Created", "Updated", "Unchanged", "Skipped"];
  return (
    <>
      <Panel title={isDryRun ? "What will come over" : "What came over"}>
        <table className="w-full text-right tabular-nums max-sm:text-xs">
          <thead>
            <tr className="text-muted">
              <td />
              {headings.map((heading) => (
                <th key={heading} scope="col" className="pb-2 pl-2 font-medium">
                  {heading}
                </th>
              ))}
            </tr>
          </thead>
          <tbody>
            {counts.map(({ kind, ...numbers }) => (
              <tr key={kind} className="border-t">
                <th scope="row" className="py-2 text-left font-medium">
                  {capital(kind)}
                </th>
                {Object.entries(numbers).map(([name, count]) => (
                  <td key={name} className={count ? "" : "text-muted"}>
                    {count.toLocaleString("en")}
                  </td>
                ))}
              </tr>
            ))}
          </tbody>
        </table>
      </Panel>
      {Object.entries(SECTIONS).map(([effect, words]) => {
        const own = remarks.filter((remark) => remark.effect === effect);
        return (
          own.length > 0 && (
            <Panel key={effect} {...words}>
              <div className="divide-y">
                {own.map(({ kind, reason, count, examples }) => (
                  <details
                    key={kind + reason}
                    open={count <= (effect === "warning" ? 10 : 2)}
                    className="py-2.5 wrap-anywhere first:pt-0 last:pb-0"
                  >
                    <summary className="min-h-6 cursor-pointer">
                      <Badge>{`${capital(kind)}: ${count.toLocaleString("en")}`}</Badge> {reason}
                    </summary>
                    <p className="mt-1.5 whitespace-pre-line pl-4 text-muted">
                      {[
                        ...examples,
                        ...(count > examples.length
                          ? [
                              `And ${(count - examples.length).toLocaleString("en")} more. The gjallar command can list them all.`,
                            ]
                          : []),
                      ].join("\n")}
                    </p>
                  </details>
                ))}
              </div>
            </Panel>
          )
        );
      })}
      <UserChanges report={report} outcome="updated" title={isDryRun ? "Who will change" : "Who changed"} />
      <UserChanges report={report} outcome="created" title={isDryRun ? "Who will be created" : "Who was created"} />
    </>
  );
}
