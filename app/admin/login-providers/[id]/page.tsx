import { pathsOf } from "@/app/admin/organizations/owner";
import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { ActiveBadge } from "@/components/ui/badge";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { Time } from "@/components/ui/time";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { providerActions } from "../actions";
import { ConnectionTest } from "../connection-test";
import { ProviderFields } from "../fields";
import { KINDS } from "../kinds";
import { ProviderSetup } from "../provider-setup";

export const metadata = { title: "Login provider" };

const INTRODUCED = {
  document: "By this realm's client ID metadata document",
  registration: "By a registration that this realm made",
};

export default async function ProviderPage(props: DetailProps) {
  const provider = await query("getLoginProvider", await idOf(props));
  const { id, kind, failures, introducedBy } = provider;
  const { back } = await pathsOf("login-providers", provider.organizationId);
  return (
    <Page
      title={provider.name}
      about={KINDS[kind].label}
      badge={<ActiveBadge isActive={provider.isActive} />}
      back={back}
    >
      {provider.warnings.length > 0 && <Alert tone="warn">{provider.warnings.join("\n")}</Alert>}
      <Panel title="Connection" about="Tries all that can be tried without signing in.">
        <ConnectionTest id={id} startsAtOnce={!provider.issuer} />
        {introducedBy && <Facts facts={{ "Known there": INTRODUCED[introducedBy] }} />}
        {failures.length > 0 && (
          <div className="grid gap-2">
            <h3 className="font-medium">Latest failures</h3>
            {failures.map((failure) => (
              <p key={failure.id} className="wrap-anywhere">
                <span className="mr-2 text-muted">
                  <Time value={failure.createdAt} />
                </span>
                {failure.reason}
              </p>
            ))}
          </div>
        )}
      </Panel>
      <ProviderSetup kind={kind} urls={provider.urls} slug={provider.slug} />
      <OperationForm
        operation="updateLoginProvider"
        shown={fieldVersions(provider)}
        fixed={{ id }}
        submit="Save provider"
        done="Provider saved"
      >
        <ProviderFields
          key={provider.certificates.join()}
          kind={kind}
          isOfOrganization={provider.organizationId !== null}
          provider={provider}
        />
      </OperationForm>
      <ActionPanel actions={providerActions(provider, back.href)} />
    </Page>
  );
}
