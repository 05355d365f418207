"use client";

import { CreateLink } from "@/components/console/create-link";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

export const NewInviteCodes = () => (
  <CreateLink operation="mintInviteCodes" href="/admin/invite-codes/new" label="Make codes" />
);

const STATES = { open: "Open", used: "Used", expired: "Expired" };

const spec: GridSpec<ItemOf<"listInviteCodes">> = {
  noun: "codes",
  lead: { header: "Code", title: ({ hint }) => `${hint}-…`, subtitle: ({ boundEmail }) => boundEmail ?? "For anyone" },
  columns: [
    { header: "App", cell: ({ app }) => app },
    {
      header: "Status",
      cell: ({ state }) => <Badge tone={state === "open" ? "good" : "neutral"}>{STATES[state]}</Badge>,
    },
    { header: "Created", sort: "createdAt", cell: (code) => <Time value={code.createdAt} /> },
    { header: "Expires", sort: "expiresAt", cell: (code) => <Time value={code.expiresAt} /> },
  ],
  defaultSort: "-createdAt",
  filters: Object.entries(STATES).map(([value, label]) => ({ label, param: "state", value })),
  actions: ({ id, hint, state }) =>
    state === "open"
      ? [
          {
            operation: "revokeInviteCode",
            input: { id },
            label: "Revoke",
            question: `Revoke the code ${hint}-…?`,
            consequence: "Nobody can sign up with it any more.",
            done: "Code revoked",
            isDangerous: true,
          },
        ]
      : [],
  whenEmpty: {
    title: "No invite codes yet",
    text: "Set an app's posture to Invite only, then make codes for it.",
    action: <NewInviteCodes />,
  },
};

export const InviteCodeGrid = ({ page }: { page: OutputOf<"listInviteCodes"> }) => <DataGrid spec={spec} page={page} />;
