"use client";

import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

const STATES = { delivered: ["Sent", "good"], pending: ["Waiting", "warn"], failed: ["Given up", "bad"] } as const;

const spec: GridSpec<ItemOf<"listMail">> = {
  noun: "mails",
  lead: { header: "Mail", title: ({ to }) => to ?? "A rejected sign-up", subtitle: ({ subject }) => subject },
  columns: [
    { header: "Status", cell: ({ state }) => <Badge tone={STATES[state][1]}>{STATES[state][0]}</Badge> },
    {
      header: "Problem",
      cell: ({ error, nextAt }) =>
        error && (
          <div className="max-w-sm whitespace-normal wrap-anywhere">
            {error}
            {nextAt && (
              <p className="text-muted">
                Next attempt: <Time value={nextAt} />
              </p>
            )}
          </div>
        ),
    },
    { header: "Time", sort: "createdAt", cell: ({ createdAt }) => <Time value={createdAt} /> },
  ],
  defaultSort: "-createdAt",
  followsEvents: true,
  filters: Object.entries(STATES).map(([value, [label]]) => ({ label, param: "state", value })),
  links: ({ userId }) =>
    userId
      ? [{ operation: "getUser", label: "Open the user", href: `/admin/users/${encodeURIComponent(userId)}` }]
      : [],
  whenEmpty: { title: "No mail yet", text: "Invitations, sign-in codes and security notices will show here." },
};

export const MailGrid = ({ page }: { page: OutputOf<"listMail"> }) => <DataGrid spec={spec} page={page} />;
