import { ActionButton } from "@/components/console/action";
import { Live } from "@/components/console/live";
import { Page } from "@/components/console/page";
import { Badge } from "@/components/ui/badge";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import type { OutputOf } from "@/lib/server/admin/operations";
import { query } from "@/lib/server/next/console";

export const metadata = { title: "Jobs" };

type Run = OutputOf<"getJobs">["items"][number]["runs"][number];

export default async function JobsPage() {
  const { items, mail } = await query("getJobs");
  return (
    <Page
      title="Jobs"
      about="Each runs on one node, however many there are. One that fails is tried again for almost ten hours."
    >
      <Live />
      {items.map(({ id, title, about, schedule, nextAt, runs }) => (
        <Panel key={id} title={title} about={about}>
          <div className="flex flex-wrap items-center justify-between gap-3">
            <p>
              Next at <Time value={nextAt} /> <code className="text-[0.8125rem] text-muted">({schedule}, UTC)</code>
            </p>
            <ActionButton
              action={{
                operation: "runJob",
                input: { id },
                label: "Run now",
                question: `Run "${title}" now?`,
                consequence: about,
                done: "Job started",
              }}
            />
          </div>
          {runs.length ? (
            <ul aria-label={`Last runs of ${title}`} className="divide-y">
              {runs.map((run) => (
                <RunRow key={run.id} run={run} />
              ))}
            </ul>
          ) : (
            <p className="text-muted">It has not run yet.</p>
          )}
        </Panel>
      ))}
      {mail && (
        <Panel title="Mail" about="Of all realms. It is sent as it comes, and tried for about two days.">
          <Facts facts={{ Waiting: String(mail.waiting), "Of those, failing": String(mail.failing) }} />
        </Panel>
      )}
    </Page>
  );
}

function RunRow({ run: { startedAt, finishedAt, error } }: { run: Run }) {
  const took = finishedAt && `${((Date.parse(finishedAt) - Date.parse(startedAt)) / 1000).toFixed(1)} s`;
  return (
    <li className="flex flex-wrap items-center gap-x-3 gap-y-1 py-2 first:pt-0 last:pb-0">
      <Badge tone={error ? "bad" : finishedAt ? "good" : "warn"}>
        {error ? "Failed" : finishedAt ? "Done" : "Not finished"}
      </Badge>
      <Time value={startedAt} />
      <span className="text-muted wrap-anywhere">{error ?? took}</span>
    </li>
  );
}
