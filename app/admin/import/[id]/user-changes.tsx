import { Fragment } from "react";
import { Badge } from "@/components/ui/badge";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

type Report = NonNullable<OutputOf<"getImport">["report"]>;

/** Up to this many users are shown with their fields unfolded. */
const FEW = 10;

const LABELS: Record<string, string> = {
  userName: "User name",
  email: "Email",
  emailVerified: "Email verified",
  firstName: "First name",
  lastName: "Last name",
  department: "Department",
  organizationalUnit: "Organizational unit",
  isActive: "Active",
  groups: "Groups",
  password: "Password",
  authenticator: "Authenticator app",
  passkeys: "Passkeys",
  identities: "Linked identities",
};

const labelOf = (field: string) => LABELS[field] ?? field.replace(/^attributes\./, "Attribute ");

function Value({ field, value }: { field: string; value: string | null }) {
  if (value === null) return <span className="italic text-muted">none</span>;
  return field === "isActive" || field === "emailVerified" ? (value === "true" ? "yes" : "no") : value;
}

interface UserChangesProps {
  report: Report;
  outcome: Report["users"][number]["outcome"];
  title: string;
}

export function UserChanges({ report, outcome, title }: UserChangesProps) {
  const users = report.users.filter((user) => user.outcome === outcome);
  if (!users.length) return null;
  const more = (report.counts.find(({ kind }) => kind === "users")?.[outcome] ?? 0) - users.length;
  return (
    <Panel title={title} about="Passwords and other secrets are never shown.">
      {outcome === "updated" && (
        <p className="flex flex-wrap gap-1.5">
          {report.fields.map(({ field, count }) => (
            <Badge key={field}>{`${labelOf(field)}: ${count.toLocaleString("en")}`}</Badge>
          ))}
        </p>
      )}
      <div className="divide-y">
        {users.map(({ id, name, changes, moreChanges }) => (
          <details key={id} open={users.length <= FEW} className="py-2.5 wrap-anywhere first:pt-0 last:pb-0">
            <summary className="min-h-6 cursor-pointer font-medium">{name}</summary>
            {changes.length ? (
              <dl className="mt-1.5 grid grid-cols-[minmax(6.5rem,1fr)_minmax(0,2fr)] gap-x-4 gap-y-1 pl-4">
                {changes.map(({ field, from, to }) => (
                  <Fragment key={field}>
                    <dt className="text-muted">{labelOf(field)}</dt>
                    <dd>
                      {outcome === "updated" && (
                        <>
                          <Value field={field} value={from} />
                          {" → "}
                        </>
                      )}
                      <Value field={field} value={to} />
                    </dd>
                  </Fragment>
                ))}
              </dl>
            ) : (
              <p className="mt-1.5 pl-4 text-muted">Their fields are already as in the file.</p>
            )}
            {moreChanges && <p className="mt-1 pl-4 text-muted">{`And ${moreChanges} more fields.`}</p>}
          </details>
        ))}
      </div>
      {more > 0 && (
        <p className="text-muted">{`And ${more.toLocaleString("en")} more. The gjallar command can list them all.`}</p>
      )}
    </Panel>
  );
}
