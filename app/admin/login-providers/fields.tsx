import { CheckboxField, TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { Panel } from "@/components/ui/panel";
import { PRESETS } from "@/lib/federation/fields";
import { REALM_ADMIN } from "@/lib/operations/permissions";
import type { ItemOf } from "@/lib/server/admin/operations";
import { consoleCaller } from "@/lib/server/next/console";
import { MappingField } from "./mapping-field";
import { CertificatesField, MetadataFileField } from "./saml-fields";

type Shown = ItemOf<"listLoginProviders">;

const ISSUER_HINT = "Users are linked at this one. If you enter another, each must be linked again.";

interface Props {
  kind: Shown["kind"];
  isOfOrganization: boolean;
  provider?: Shown;
}

export async function ProviderFields({ kind, isOfOrganization, provider }: Props) {
  const isRealmAdmin = (await consoleCaller()).can(REALM_ADMIN);
  return (
    <>
      <Panel title="Provider">
        <TextField
          name="name"
          label="Name"
          initial={provider?.name ?? (kind === "oidc" || kind === "saml" ? "" : PRESETS[kind].name)}
          hint="Users see it on the sign-in button."
        />
        {kind === "saml" ? <SamlFields provider={provider} /> : <ClientFields kind={kind} provider={provider} />}
      </Panel>
      <Panel
        title="Accounts"
        about={
          isOfOrganization ? "It signs in only members with an address at one of the verified domains." : undefined
        }
      >
        {!isOfOrganization && (
          <>
            <CheckboxField
              name="showsButton"
              label="Show a button on the sign-in page"
              initial={provider?.showsButton ?? true}
            />
            <ListField
              name="domains"
              label="Email domains"
              initial={provider?.domains}
              placeholder="example.com"
              hint="Optional. Addresses at these are sent to the provider and count as verified, and it makes no accounts for others."
            />
          </>
        )}
        <CheckboxField
          name="createsUsers"
          label="Make accounts at the first sign-in"
          initial={provider?.createsUsers ?? isOfOrganization}
          hint={
            isOfOrganization
              ? "They join with the default role."
              : "Without domains, that is everyone who has an account at the provider."
          }
        />
        <CheckboxField
          name="linksByEmail"
          label="Link existing accounts by email"
          initial={provider?.linksByEmail}
          hint={
            isOfOrganization
              ? "Members who came by SCIM or single sign-on are linked anyway. Other members need this, and owners link it themselves."
              : "Only if the address is verified on both sides. Accounts that came by SCIM or an invitation need this."
          }
        />
        {isRealmAdmin && (
          <CheckboxField
            name="feedsGroups"
            label="Let membership scripts read its claims"
            initial={provider?.feedsGroups ?? !isOfOrganization}
            hint={
              isOfOrganization
                ? "The organization decides what those say, and so who is in the groups that read them."
                : "As externalClaims, before the first token is issued."
            }
          />
        )}
      </Panel>
      <Panel
        title="Claims"
        about="Which of the provider's claims fill an account's fields. Empty takes the usual ones."
      >
        <MappingField id={provider?.id} initial={provider?.mapping ?? {}} isOfOrganization={isOfOrganization} />
      </Panel>
    </>
  );
}

function ClientFields({ kind, provider }: Pick<Props, "kind" | "provider">) {
  return (
    <>
      {kind === "entra" && !provider ? (
        <TextField name="tenant" label="Directory (tenant) ID" placeholder="00000000-0000-0000-0000-000000000000" />
      ) : (
        <TextField
          name="issuer"
          label={kind === "github" ? "Server" : "Issuer"}
          initial={provider?.issuer ?? PRESETS[kind].issuer}
          placeholder="https://login.example.com"
          hint={provider && ISSUER_HINT}
        />
      )}
      <TextField
        name="clientId"
        label="Client ID"
        initial={provider?.clientId}
        hint={
          kind === "oidc"
            ? "Leave both empty if the provider takes client ID metadata documents or dynamic registration."
            : undefined
        }
      />
      <TextField
        name="secret"
        label="Client secret"
        type="password"
        autoComplete="new-password"
        hint={provider?.hasSecret ? "One is stored. Enter another to replace it." : undefined}
        sentWith="issuer"
        omitIfEmpty
      />
      <ListField name="scopes" label="Scopes" initial={provider?.scopes ?? PRESETS[kind].scopes} />
    </>
  );
}

function SamlFields({ provider }: Pick<Props, "provider">) {
  return (
    <>
      <TextField
        name="metadataUrl"
        label="Metadata URL"
        initial={provider?.metadataUrl}
        placeholder="https://idp.example.com/metadata"
        hint="The best way: new certificates are then picked up by themselves."
      />
      <MetadataFileField />
      <details open={Boolean(provider)} className="rounded-lg border px-4 py-3">
        <summary className="cursor-pointer font-medium">{provider ? "What it says" : "Or enter it by hand"}</summary>
        <div className="mt-4 grid grid-cols-1 gap-5">
          <TextField
            name="issuer"
            label="Entity ID"
            initial={provider?.issuer}
            hint={provider && ISSUER_HINT}
            omitIfEmpty
          />
          <TextField name="signInUrl" label="Sign-in URL" initial={provider?.signInUrl} omitIfEmpty />
          <CertificatesField initial={provider?.certificates ?? []} details={provider?.certificateDetails ?? []} />
        </div>
      </details>
    </>
  );
}
