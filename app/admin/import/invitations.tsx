"use client";

import { useRouter } from "next/navigation";
import { useState } from "react";
import { Alert } from "@/components/ui/alert";
import { Button } from "@/components/ui/button";
import { Dialog } from "@/components/ui/dialog";
import { Panel } from "@/components/ui/panel";
import { Progress } from "@/components/ui/progress";
import type { OutputOf } from "@/lib/server/admin/operations";
import { perform } from "./perform";

type InvitationsProps = OutputOf<"getImportInvitations"> & { source?: OutputOf<"getImport">["source"] };

const users = (count: number) => `${count.toLocaleString("en")} ${count === 1 ? "user" : "users"}`;

/** Offers to invite the imported users who cannot sign in. The server invites a batch at a time, and nobody twice. */
export function Invitations({ source, total, withoutAddress, uninvited }: InvitationsProps) {
  const router = useRouter();
  const [step, setStep] = useState<"asking" | "sending">();
  const [sent, setSent] = useState({ invited: 0, remaining: 0 });
  const [error, setError] = useState<string>();
  if (!total) return null;

  async function inviteAll(): Promise<void> {
    setStep("sending");
    setError(undefined);
    let progress = { invited: 0, remaining: uninvited };
    setSent(progress);
    try {
      while (progress.remaining) {
        const { invited, remaining } = await perform("inviteImportedUsers", { source });
        progress = { invited: progress.invited + invited, remaining };
        setSent(progress);
      }
    } catch (failure) {
      setError((failure as Error).message);
    }
    setStep(undefined);
    router.refresh();
  }

  const counts = {
    "Not invited yet": uninvited,
    "With an open invitation": total - withoutAddress - uninvited,
    "Without an address, who need a password from you": withoutAddress,
  };
  return (
    <Panel
      title="Without a password"
      about={`Active users from ${source ? "this and earlier imports of its kind" : "all imports"} who have nothing to sign in with.`}
    >
      <ul>
        {Object.entries(counts).map(
          ([label, count]) => count > 0 && <li key={label}>{`${label}: ${users(count)}`}</li>,
        )}
      </ul>
      {step === "sending" && (
        <Progress label="Inviting; keep this page open" value={sent.invited} max={sent.invited + sent.remaining} />
      )}
      {!step && sent.invited > 0 && <Alert tone="good">{`Invited ${users(sent.invited)}.`}</Alert>}
      {error && <Alert tone="bad">{error}</Alert>}
      {uninvited > 0 && (
        <Button disabled={step === "sending"} onClick={() => setStep("asking")} className="justify-self-end">
          Invite them all
        </Button>
      )}
      {step === "asking" && (
        <Dialog
          title={`Invite ${users(uninvited)}?`}
          description="Each gets a mail with a link to choose a password, which works for 7 days."
          onClose={() => setStep(undefined)}
        >
          <div className="flex justify-end gap-2">
            <Button onClick={() => setStep(undefined)}>Cancel</Button>
            <Button tone="primary" onClick={inviteAll}>
              Invite
            </Button>
          </div>
        </Dialog>
      )}
    </Panel>
  );
}
