"use client";

import { type Action, ActionButton } from "@/components/console/action";
import { DataGrid, type GridSpec } from "@/components/grid/data-grid";
import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";
import type { ItemOf, OutputOf } from "@/lib/server/admin/operations";

const userHref = ({ userId }: { userId: string }) => `/admin/users/${encodeURIComponent(userId)}`;

/** These lists exist only for approving and rejecting, so the buttons appear in the row as well as in its menu. */
function deciding<Row extends { createdAt: string }>(
  columns: GridSpec<Row>["columns"],
  actions: (row: Row) => Action[],
) {
  const buttons = (row: Row) => (
    <span className="flex gap-2">
      {actions(row).map((action) => (
        <ActionButton key={action.label} action={action} />
      ))}
    </span>
  );
  const asked = { header: "Asked", sort: "createdAt", cell: (row: Row) => <Time value={row.createdAt} /> };
  return { columns: [...columns, asked, { header: "Decision", cell: buttons }], actions, defaultSort: "createdAt" };
}

type SignUp = ItemOf<"listRegistrations">;

const signUps: GridSpec<SignUp> = {
  noun: "sign-ups",
  lead: {
    header: "Person",
    sort: "email",
    title: (row) => row.email,
    subtitle: ({ firstName, lastName, userName }) =>
      [[firstName, lastName].filter(Boolean).join(" "), userName].filter(Boolean).join(" · "),
  },
  ...deciding<SignUp>(
    [
      {
        header: "Address",
        cell: ({ isVerified }) => (
          <Badge tone={isVerified ? "good" : "warn"}>{isVerified ? "Verified" : "Unverified"}</Badge>
        ),
      },
      { header: "App", cell: ({ app }) => app },
    ],
    ({ id, email }) => [
      {
        operation: "approveRegistration",
        input: { id },
        label: "Approve",
        question: `Approve ${email}?`,
        consequence: "Makes their account, puts it into the default groups, and tells them.",
        done: "Sign-up approved",
      },
      {
        operation: "rejectRegistration",
        input: { id },
        label: "Reject",
        question: `Reject ${email}?`,
        consequence: "Deletes what they entered. They can sign up again.",
        done: "Sign-up rejected",
        isDangerous: true,
      },
    ],
  ),
  whenEmpty: {
    title: "No sign-ups are waiting",
    text: "They wait here when self-registration requires admin approval.",
  },
};

type ProfileChange = ItemOf<"listProfileChanges">;

const FIELDS: Record<string, string> = {
  userName: "User name",
  firstName: "First name",
  lastName: "Last name",
  email: "Email",
};

const changeLines = ({ changes }: ProfileChange) =>
  changes.map(({ field, from, to }) => (
    <p key={field} className="min-w-48 wrap-anywhere">
      <span className="text-muted">
        {FIELDS[field]}: {from ?? "(empty)"} →{" "}
      </span>
      {to ?? "(empty)"}
    </p>
  ));

const profileChanges: GridSpec<ProfileChange> = {
  noun: "profile changes",
  lead: { header: "User", title: (row) => row.userName },
  href: userHref,
  ...deciding<ProfileChange>([{ header: "Change", cell: changeLines }], ({ id, userName }) => [
    {
      operation: "approveProfileChange",
      input: { id },
      label: "Approve",
      question: `Approve the change of ${userName}?`,
      consequence: "It takes effect at once, also in the groups whose scripts read these fields.",
      done: "Change approved",
    },
    {
      operation: "rejectProfileChange",
      input: { id },
      label: "Reject",
      question: `Reject the change of ${userName}?`,
      consequence: "Their profile stays as it is, and they are told.",
      done: "Change rejected",
      isDangerous: true,
    },
  ]),
  whenEmpty: {
    title: "No profile changes are waiting",
    text: "They wait here when the realm has admins approve them.",
  },
};

type Recovery = ItemOf<"listRecoveryRequests"> & { device: string };

function recoveryState({ approvedAt, unlocksAt }: Recovery) {
  if (approvedAt) return <Badge tone="good">Approved</Badge>;
  return unlocksAt ? (
    <>
      Unlocks <Time value={unlocksAt} />
    </>
  ) : (
    <Badge tone="warn">Waiting</Badge>
  );
}

const recoveries: GridSpec<Recovery> = {
  noun: "recovery requests",
  lead: { header: "User", title: (row) => row.userName, subtitle: (row) => row.reference },
  href: userHref,
  ...deciding<Recovery>(
    [
      {
        header: "From",
        cell: ({ device, ip }) => (
          <>
            {device}
            <span className="block text-[0.8125rem] text-muted">{ip}</span>
          </>
        ),
      },
      { header: "State", cell: recoveryState },
    ],
    ({ id, userName, reference, approvedAt }) => {
      const approve: Action = {
        operation: "approveRecoveryRequest",
        input: { id },
        label: "Approve",
        question: `Let ${userName} in without their second factor?`,
        consequence: `A thief with their password could have asked too. Reach ${userName} in a way that you trust, and have them read you the reference on their screen: ${reference}.`,
        done: "Recovery approved",
      };
      const deny: Action = {
        operation: "denyRecoveryRequest",
        input: { id },
        label: "Deny",
        question: `Deny the request for ${userName}?`,
        consequence: "Their second factor stays. If it was not them, also replace their password.",
        done: "Recovery denied",
        isDangerous: true,
      };
      return approvedAt ? [deny] : [approve, deny];
    },
  ),
  whenEmpty: {
    title: "No recovery requests are open",
    text: "Users who have lost their second factor can ask for one when they sign in.",
  },
};

export const SignUpGrid = ({ page }: { page: OutputOf<"listRegistrations"> }) => (
  <DataGrid spec={signUps} page={page} />
);

export const ProfileChangeGrid = ({ page }: { page: OutputOf<"listProfileChanges"> }) => (
  <DataGrid spec={profileChanges} page={page} />
);

export const RecoveryGrid = ({
  page,
}: {
  page: Omit<OutputOf<"listRecoveryRequests">, "items"> & { items: Recovery[] };
}) => <DataGrid spec={recoveries} page={page} />;
