import { ActionButton } from "@/components/console/action";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { query } from "@/lib/server/next/console";

export async function FactorsPanel({ id, userName, isOwn }: { id: string; userName: string; isOwn: boolean }) {
  const { passkeys, hasAuthenticator, recoveryCodes, trustedDevices } = await query("getUserFactors", { id });
  const hasAny = hasAuthenticator || passkeys.length > 0;
  return (
    <Panel title="Passkeys and second factors" about="Users set these up on their account page.">
      {passkeys.map(({ id: passkeyId, name, rpId, lastUsedAt }) => (
        <div key={passkeyId} className="flex flex-wrap items-center justify-between gap-x-4 gap-y-2">
          <div className="min-w-0 wrap-anywhere">
            <p className="font-medium">{name}</p>
            <p className="text-muted">
              Passkey for {rpId} · Last used <Time value={lastUsedAt} />
            </p>
          </div>
          <ActionButton
            action={{
              operation: "revokeUserPasskey",
              input: { id, passkeyId },
              label: "Revoke",
              question: `Revoke ${name}?`,
              consequence: `${userName} can no longer sign in with it, and is told. Their sessions stay.`,
              done: "Passkey revoked",
              isDangerous: true,
            }}
          />
        </div>
      ))}
      {hasAny ? (
        <>
          <Facts
            facts={{
              "Authenticator app": hasAuthenticator ? "Set up" : "None",
              "Recovery codes": `${recoveryCodes} left`,
              "Trusted browsers": String(trustedDevices.length),
            }}
          />
          {!isOwn && (
            <div className="justify-self-end empty:hidden">
              <ActionButton
                action={{
                  operation: "resetUserFactors",
                  input: { id },
                  label: "Reset all factors",
                  question: `Reset the factors of ${userName}?`,
                  consequence:
                    "Removes their passkeys, authenticator app and recovery codes, and signs them out. Their password or mailbox is then enough, so be sure who is asking.",
                  done: "Factors reset",
                  isDangerous: true,
                }}
              />
            </div>
          )}
        </>
      ) : (
        <p className="text-muted">None yet.</p>
      )}
    </Panel>
  );
}
