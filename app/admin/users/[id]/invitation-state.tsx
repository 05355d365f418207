import { Badge } from "@/components/ui/badge";
import { Time } from "@/components/ui/time";

export function InvitationState({ expiresAt, email }: { expiresAt: string | null; email: string | null }) {
  return expiresAt ? (
    <>
      <Badge>Pending</Badge> The link to {email} works until <Time value={expiresAt} />.
    </>
  ) : (
    <>
      <Badge tone="warn">No longer works</Badge> Its link has expired, or was revoked, as by a change of address. Use
      “Send invitation” below to send a new one.
    </>
  );
}
