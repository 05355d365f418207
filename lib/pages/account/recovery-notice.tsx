import { Alert } from "@/components/ui/alert";
import type { Session } from "@/lib/sessions/session";
import { accountPath } from "@/lib/signin/outcome";
import { openRequestsOf } from "@/lib/signin/recovery/cancel";
import { findOwnRequest } from "@/lib/signin/recovery/request";
import type { PageContext } from "../context";
import { LinkButton } from "./row";

/** A user whose only factor is a passkey signs in without a second step, and so meets their request here. */
export async function recoveryNotice({ realm, t, cookies, journey }: PageContext, { userId }: Session) {
  const own = await findOwnRequest(realm, cookies, userId);
  const others = (await openRequestsOf(realm.db, userId)).filter(({ id }) => id !== own?.id);
  return (
    <>
      {others.length > 0 && <Alert tone="warn">{t("account.recoveryOpen")}</Alert>}
      {own?.isReady && <Alert tone="good">{t("recovery.ready")}</Alert>}
      {own && (
        <div>
          <LinkButton
            path="/recovery"
            more={{ stepUp: "1", next: accountPath(journey) }}
            tone={own.isReady ? "primary" : "plain"}
          >
            {t(own.isReady ? "recovery.finish" : "recovery.pending")}
          </LinkButton>
        </div>
      )}
    </>
  );
}
