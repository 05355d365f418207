import { type Action, ActionButton } from "@/components/console/action";
import { PrincipalName } from "@/components/console/principal";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";
import { query } from "@/lib/server/next/console";

export async function Withheld({ group: { id, name } }: { group: OutputOf<"getGroup"> }) {
  const { items, nextCursor } = await query("listWithheldMembers", { id });
  if (!items.length) return null;
  const approval = (label: string, whom: string, users: typeof items): Action => ({
    operation: "approveWithheldMembers",
    input: { id, userIds: users.map((user) => user.id) },
    label,
    question: `Approve ${whom} for ${name}?`,
    consequence: "They get all that this group gives, for as long as its script matches them.",
    done: "Approved",
  });
  return (
    <Panel
      title="Waiting for approval"
      about="The script matches these users by something that they chose themselves, or that an import brought. They are not members."
    >
      <ul aria-label="Waiting for approval" className="max-h-96 divide-y overflow-y-auto">
        {items.map((user) => (
          <li key={user.id} className="flex h-13 items-center justify-between gap-2">
            <PrincipalName principal={user} />
            <ActionButton action={approval("Approve", user.name, [user])} />
          </li>
        ))}
        {nextCursor && <li className="py-4 text-muted">More are waiting after these.</li>}
      </ul>
      {items.length > 1 && (
        <div className="justify-self-end">
          <ActionButton action={approval(`Approve these ${items.length}`, `${items.length} users`, items)} />
        </div>
      )}
    </Panel>
  );
}
