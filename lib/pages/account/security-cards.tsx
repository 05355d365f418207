import { deviceOf } from "@/components/signin/device";
import { Card } from "@/components/signin/frame";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import { InputField } from "@/components/ui/field";
import { hasSecondFactor } from "@/lib/directory/factors/held";
import type { describeFactors } from "@/lib/directory/factors/manage";
import type { User } from "@/lib/directory/users/user";
import { relyingParty } from "@/lib/realms/relying-party";
import type { Session } from "@/lib/sessions/session";
import { accountPath } from "@/lib/signin/outcome";
import { usePage } from "../context";
import { PostForm } from "../parts/post-form";
import { Drawer, LinkButton, PostButton, Row, Rows, When } from "./row";

type Factors = Awaited<ReturnType<typeof describeFactors>>;

export function PasskeysCard({ session, factors: { passkeys } }: { session: Session; factors: Factors }) {
  const { realm, peer, t, journey } = usePage();
  const here = relyingParty(realm, peer.host).id;
  return (
    <Card as="h2" title={t("account.passkeys")} lead={t("account.passkeysAbout")}>
      <Rows>
        {passkeys.map(({ id, name, rpId, isSynced, createdAt, lastUsedAt }) => (
          <Row
            key={id}
            title={name}
            badge={
              rpId === here ? (
                isSynced && <Badge>{t("account.synced")}</Badge>
              ) : (
                <Badge tone="warn">{t("account.elsewhere")}</Badge>
              )
            }
            detail={
              <>
                {rpId !== here && `${rpId} · `}
                <When label={lastUsedAt ? "lastUsed" : "added"} at={lastUsedAt ?? createdAt} />
              </>
            }
          >
            <Drawer label={t("account.change")} about={name}>
              <PostForm
                to="passkey/rename"
                actsFor={session}
                values={{ id }}
                className="grid flex-1 basis-56 grid-cols-[1fr_auto] items-end gap-2"
              >
                <InputField label={t("account.passkeyName")} name="name" defaultValue={name} maxLength={100} required />
                <Button type="submit">{t("account.rename")}</Button>
              </PostForm>
              <PostButton to="passkey/revoke" id={id} about={name} tone="danger">
                {t("account.remove")}
              </PostButton>
            </Drawer>
          </Row>
        ))}
      </Rows>
      {here && (
        <div>
          <LinkButton
            path="/setup/passkey"
            more={{ stepUp: "1", next: accountPath(journey, { done: "passkeyAdded" }) }}
            tone={passkeys.length ? "plain" : "primary"}
          >
            {t("account.addPasskey")}
          </LinkButton>
        </div>
      )}
    </Card>
  );
}

export function SignInCard({ user, factors }: { user: User; factors: Factors }) {
  const { t, journey } = usePage();
  const [email, password, authenticator] = [t("account.email"), t("account.password"), t("account.authenticator")];
  const isUnverified = user.email && !user.emailVerifiedAt;
  const setUpApp = (label: "account.replace" | "account.setUp") => (
    <LinkButton
      path="/setup/authenticator"
      more={{ stepUp: "1", next: accountPath(journey, { done: "authenticatorAdded" }) }}
      about={authenticator}
    >
      {t(label)}
    </LinkButton>
  );
  const renewCodes = <PostButton to="recovery-codes/renew">{t("account.newCodes")}</PostButton>;
  return (
    <Card as="h2" title={t("account.signIn")}>
      <Rows>
        <Row
          title={email}
          badge={isUnverified && <Badge tone="warn">{t("account.unverified")}</Badge>}
          detail={user.email ?? t("account.noEmail")}
        >
          <div className="flex gap-2">
            {isUnverified && (
              <PostButton to="email/send-verification" about={email}>
                {t("account.sendVerification")}
              </PostButton>
            )}
            <LinkButton path="/account/email" about={email}>
              {t("account.change")}
            </LinkButton>
          </div>
        </Row>
        <Row title={password} detail={t(factors.hasPassword ? "account.hasPassword" : "account.notSet")}>
          <LinkButton path="/account/password" about={password}>
            {t(factors.hasPassword ? "account.change" : "account.setUp")}
          </LinkButton>
        </Row>
        <Row title={authenticator} detail={t(factors.hasAuthenticator ? "account.authenticatorOn" : "account.notSet")}>
          {factors.hasAuthenticator ? (
            <Drawer label={t("account.change")} about={authenticator}>
              <p className="flex-1 basis-56 self-center text-muted">{t("account.authenticatorGoes")}</p>
              {setUpApp("account.replace")}
              <PostButton to="authenticator/remove" about={authenticator} tone="danger">
                {t("account.remove")}
              </PostButton>
            </Drawer>
          ) : (
            setUpApp("account.setUp")
          )}
        </Row>
        {hasSecondFactor(factors) && (
          <Row title={t("account.recoveryCodes")} detail={t("account.codesLeft", { count: factors.recoveryCodes })}>
            {factors.recoveryCodes ? (
              <Drawer label={t("account.replace")} about={t("account.recoveryCodes")}>
                <p className="flex-1 basis-56 self-center text-muted">{t("account.codesGo")}</p>
                {renewCodes}
              </Drawer>
            ) : (
              renewCodes
            )}
          </Row>
        )}
      </Rows>
    </Card>
  );
}

export function TrustedCard({ factors: { trustedDevices } }: { factors: Factors }) {
  const { t } = usePage();
  if (!trustedDevices.length) return null;
  return (
    <Card as="h2" title={t("account.trusted")} lead={t("account.trustedAbout")}>
      <Rows>
        {trustedDevices.map(({ id, userAgent, lastUsedAt }) => (
          <Row key={id} title={deviceOf(userAgent, t)} detail={<When label="lastUsed" at={lastUsedAt} />}>
            <PostButton to="trusted-device/revoke" id={id} about={deviceOf(userAgent, t)}>
              {t("account.revoke")}
            </PostButton>
          </Row>
        ))}
      </Rows>
    </Card>
  );
}
