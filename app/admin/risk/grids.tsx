"use client";

import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badges } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";
import { nameOfSignal, VERDICTS, Verdict } from "./verdict";

const decisionSpec: GridSpec<ItemOf<"listRiskDecisions">> = {
  noun: "sign-ins",
  lead: {
    header: "User",
    title: ({ userName }) => userName,
    subtitle: ({ ip, country }) => [ip, country].filter(Boolean).join(" · "),
  },
  columns: [
    { header: "Decision", cell: ({ decision }) => <Verdict of={decision} /> },
    { header: "Score", cell: ({ score }) => score },
    { header: "Signals", cell: ({ points }) => <Badges labels={Object.keys(points).map(nameOfSignal)} max={3} /> },
    { header: "Time", sort: "createdAt", cell: ({ createdAt }) => <Time value={createdAt} /> },
  ],
  defaultSort: "-createdAt",
  filters: Object.entries(VERDICTS).map(([value, [label]]) => ({ label, param: "decision", value })),
  href: ({ id }) => `/admin/risk/decisions/${id}`,
  whenEmpty: { title: "No sign-ins yet", text: "Each shows here with its score." },
};

export const DecisionGrid = ({ page }: { page: OutputOf<"listRiskDecisions"> }) => (
  <DataGrid spec={decisionSpec} page={page} />
);

const grantSpec: GridSpec<ItemOf<"listTravelGrants">> = {
  noun: "grants",
  lead: { header: "User", title: ({ userName }) => userName, subtitle: ({ reason }) => reason },
  columns: [
    { header: "Countries", cell: ({ countries }) => <Badges labels={countries} max={6} /> },
    { header: "From", sort: "startsAt", cell: ({ startsAt }) => <Time value={startsAt} /> },
    { header: "Until", sort: "endsAt", cell: ({ endsAt }) => <Time value={endsAt} /> },
  ],
  defaultSort: "-endsAt",
  actions: ({ id, userName }) => [
    {
      operation: "revokeTravelGrant",
      input: { id },
      label: "Revoke",
      question: `Revoke this grant of ${userName}?`,
      consequence: "New sign-ins from those countries are blocked again. Sessions that exist go on.",
      done: "Grant revoked",
      isDangerous: true,
    },
  ],
  whenEmpty: { title: "No travel grants", text: "A grant lets one user sign in from blocked countries for a time." },
};

export const TravelGrantGrid = ({ page }: { page: OutputOf<"listTravelGrants"> }) => (
  <DataGrid spec={grantSpec} page={page} />
);
