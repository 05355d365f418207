import { deviceOf } from "@/components/signin/device";
import { Card } from "@/components/signin/frame";
import { Badge } from "@/components/ui/badge";
import { connectedApps } from "@/lib/account/connected-apps";
import { ownSessions } from "@/lib/account/sessions";
import { catalogOf } from "@/lib/oauth/catalog";
import type { Session } from "@/lib/sessions/session";
import type { PageContext } from "../context";
import { inWords } from "../parts/scope-words";
import { PostButton, Row, Rows, When } from "./row";

export async function sessionsCard({ realm, t }: PageContext, session: Session) {
  const sessions = await ownSessions(realm, session.userId);
  return (
    <Card as="h2" title={t("account.sessions")}>
      <Rows>
        {sessions.map(({ id, userAgent, nativeApp, ip, authTime, lastActiveAt }) => (
          <Row
            key={id}
            title={nativeApp ?? deviceOf(userAgent, t)}
            badge={id === session.id && <Badge tone="good">{t("account.thisBrowser")}</Badge>}
            detail={
              <>
                {ip} · <When label="signedIn" at={authTime} /> · <When label="lastUsed" at={lastActiveAt} />
              </>
            }
          >
            {id !== session.id && (
              <PostButton to="session/revoke" id={id} about={nativeApp ?? deviceOf(userAgent, t)}>
                {t("logout.submit")}
              </PostButton>
            )}
          </Row>
        ))}
      </Rows>
      <PostButton to="session/revoke-all">{t("account.signOutAll")}</PostButton>
    </Card>
  );
}

export async function appsCard({ realm, t }: PageContext, { userId }: Session) {
  const [apps, catalog] = [await connectedApps(realm, userId), await catalogOf(realm)];
  return (
    <Card as="h2" title={t("account.apps")} lead={apps.length ? undefined : t("account.noApps")}>
      <Rows>
        {apps.map(({ id, name, host, scopes, lastUsedAt }) => (
          <Row
            key={id}
            title={host ? `${name} (${host})` : name}
            detail={
              <>
                <span className="block">
                  {scopes
                    .flatMap((scope) => catalog.scopes.get(scope) ?? [])
                    .map((scope) => inWords(t, scope))
                    .join(" · ")}
                </span>
                <When label="lastUsed" at={lastUsedAt} />
              </>
            }
          >
            <PostButton to="connected-app/revoke" id={id} about={name}>
              {t("account.revoke")}
            </PostButton>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
