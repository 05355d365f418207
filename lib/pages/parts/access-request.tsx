import { Check } from "lucide-react";
import type { ReactNode } from "react";
import { Alert } from "@/components/ui/alert";
import { Badge } from "@/components/ui/badge";
import { Button } from "@/components/ui/button";
import type { AccessDescription } from "@/lib/oauth/authorization/prompts";
import { usePage } from "../context";
import { inWords } from "./scope-words";
import { Sheet } from "./sheet";

interface AccessRequestProps {
  request: AccessDescription;
  userName: string;
  children: ReactNode;
}

/** The question on the consent page and on the device page. */
export function AccessRequest({ request, userName, children }: AccessRequestProps) {
  const { t, organization } = usePage();
  const app = request.clientName;
  const lines = [
    ...(request.scopes.length ? request.scopes.map((scope) => inWords(t, scope)) : [t("scopes.openid")]),
    ...request.apis.map((api) => t("consent.useApi", { api: api.displayName })),
  ];
  return (
    <Sheet title={t("consent.title", { app })} lead={t("consent.signedInAs", { user: userName })}>
      {request.isDynamic && <Provenance request={request} />}
      {!request.isDynamic && request.appNames.length > 0 && (
        <p className="text-muted">{t("consent.partOf", { apps: request.appNames.join(", ") })}</p>
      )}
      {organization && <p className="font-medium">{t("organization.actsFor", { organization: organization.name })}</p>}
      <section className="grid gap-3">
        <h2 className="font-medium">{t("consent.wants", { app })}</h2>
        <ul className="grid gap-2.5">
          {lines.map((line) => (
            <li key={line} className="flex gap-2.5">
              <Check className="mt-0.5 text-good" />
              {line}
            </li>
          ))}
        </ul>
        {request.days && <p className="text-muted">{t("consent.lasts", { days: request.days })}</p>}
      </section>
      {children}
    </Sheet>
  );
}

/** A dynamic client chose its own name, so the page says what is known beyond that. */
function Provenance({ request: { verifiedBy, documentHost } }: { request: AccessDescription }) {
  const { t } = usePage();
  if (verifiedBy) return <Alert tone="good">{t("consent.verifiedBy", { issuer: verifiedBy })}</Alert>;
  return (
    <div className="grid gap-2">
      <p className="flex flex-wrap items-center gap-2">
        <Badge tone="warn">{t("consent.unverified")}</Badge>
        {documentHost && <strong className="font-semibold">{documentHost}</strong>}
      </p>
      <Alert tone="warn">
        {documentHost ? t("consent.fromHost", { host: documentHost }) : t("consent.selfRegistered")}
      </Alert>
    </div>
  );
}

export function DecisionButtons() {
  const { t } = usePage();
  return (
    <div className="grid grid-cols-2 gap-3">
      <Button type="submit" name="decision" value="deny" size="large">
        {t("consent.deny")}
      </Button>
      <Button type="submit" name="decision" value="allow" size="large" tone="primary">
        {t("consent.allow")}
      </Button>
    </div>
  );
}
