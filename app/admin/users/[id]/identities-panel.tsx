import { ActionButton } from "@/components/console/action";
import { CodeBlock } from "@/components/ui/copy";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { asRecord } from "@/lib/platform/records";
import { query } from "@/lib/server/next/console";

export async function IdentitiesPanel({ id }: { id: string }) {
  const { items, externalClaims } = await query("getUserIdentities", { id });
  if (!items.length) return null;
  return (
    <Panel title="Login providers" about="The accounts elsewhere that sign this user in.">
      {items.map(({ id: identityId, providerName, label, subject, lastUsedAt }) => (
        <div key={identityId} className="flex flex-wrap items-center justify-between gap-x-4 gap-y-2">
          <div className="min-w-0 wrap-anywhere">
            <p className="font-medium">{providerName}</p>
            <p className="text-muted">
              {label ?? subject} · last used <Time value={lastUsedAt} />
            </p>
          </div>
          <ActionButton
            action={{
              operation: "unlinkIdentity",
              input: { id, identityId },
              label: "Unlink",
              question: `Unlink ${providerName}?`,
              consequence: "The user leaves the groups that its claims have put them in.",
              done: "Provider unlinked",
              isDangerous: true,
            }}
          />
        </div>
      ))}
      {Object.keys(asRecord(externalClaims)).length > 0 && (
        <CodeBlock label="externalClaims" text={JSON.stringify(externalClaims, null, 2)} />
      )}
    </Panel>
  );
}
