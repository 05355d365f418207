import { Card } from "@/components/signin/frame";
import { Badge } from "@/components/ui/badge";
import { buttonClass } from "@/components/ui/button";
import { ownMemberships } from "@/lib/account/organizations";
import { identitiesOf } from "@/lib/directory/users/identities";
import { linkableBy } from "@/lib/federation/routing";
import type { Session } from "@/lib/sessions/session";
import { portalPath } from "@/lib/signin/organizations/portal";
import type { PageContext } from "../context";
import { Drawer, PostButton, Row, Rows, When } from "./row";

export async function organizationsCard({ realm, t }: PageContext, session: Session) {
  const memberships = await ownMemberships(realm, session.userId);
  if (!memberships.length) return null;
  const hasChoice = memberships.filter(({ status }) => status === "active").length > 1;
  return (
    <Card as="h2" title={t("account.organizations")}>
      <Rows>
        {memberships.map(({ id, name, status, roles, mayManage }) => {
          const isChosen = id === session.organizationId;
          if (status === "suspended")
            return <Row key={id} title={name} badge={<Badge tone="warn">{t("account.suspended")}</Badge>} />;
          return (
            <Row
              key={id}
              title={name}
              detail={roles.join(", ")}
              badge={hasChoice && isChosen && <Badge tone="good">{t("account.activeOrganization")}</Badge>}
            >
              <div className="flex flex-wrap gap-2 has-open:basis-full">
                {hasChoice && !isChosen && (
                  <PostButton to="organization/switch" id={id} about={name}>
                    {t("account.switchTo")}
                  </PostButton>
                )}
                {mayManage && (
                  <a href={portalPath(id)} aria-label={`${t("account.manage")}: ${name}`} className={buttonClass()}>
                    {t("account.manage")}
                  </a>
                )}
                <Drawer label={t("account.leave")} about={name}>
                  <p className="flex-1 basis-44 self-center text-muted">{t("account.leaveAbout")}</p>
                  <PostButton to="organization/leave" id={id} about={name} tone="danger">
                    {t("account.leaveNow")}
                  </PostButton>
                </Drawer>
              </div>
            </Row>
          );
        })}
      </Rows>
    </Card>
  );
}

export async function linkedAccountsCard({ realm, t }: PageContext, { user }: Session) {
  const linked = await identitiesOf(realm.db, user.id);
  const others = (await linkableBy(realm.db, user)).filter(
    ({ slug }) => !linked.some(({ provider }) => provider === slug),
  );
  if (!linked.length && !others.length) return null;
  return (
    <Card as="h2" title={t("account.linkedAccounts")}>
      <Rows>
        {linked.map(({ id, providerName, label, lastUsedAt }) => (
          <Row
            key={id}
            title={providerName}
            detail={
              <>
                {label && `${label} · `}
                <When label="lastUsed" at={lastUsedAt} />
              </>
            }
          >
            <PostButton to="identity/unlink" id={id} about={providerName}>
              {t("account.unlink")}
            </PostButton>
          </Row>
        ))}
        {others.map(({ slug, name }) => (
          <Row key={slug} title={name} detail={t("account.notLinked")}>
            <PostButton to="identity/link" id={slug} about={name}>
              {t("account.link")}
            </PostButton>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
