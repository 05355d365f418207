import { ActionPanel } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { CheckboxField, ChoiceField, SelectField, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import { DEVICE_GRANT_TYPE, EXCHANGE_GRANT_TYPE } from "@/lib/oauth/clients/client";
import { CLIENT_DEFAULTS } from "@/lib/oauth/clients/fields";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { TabsWithHistory } from "../../audit/history";
import { appOptions, NONE, scopeOptions, serviceAccountOptions } from "../../options";
import { clientActions } from "../actions";
import { ConnectionSettings } from "../connection-settings";
import { ClientStatus, DynamicClientDetails } from "../dynamic-client";
import { SecurityFields } from "../security-fields";
import { SignInFields } from "../sign-in-fields";

export const metadata = { title: "Client" };

const GRANTS = [
  { value: "authorization_code", label: "Sign users in", hint: "authorization_code" },
  { value: "refresh_token", label: "Keep users signed in", hint: "refresh_token" },
  { value: DEVICE_GRANT_TYPE, label: "Sign users in on another device", hint: "device_code" },
  { value: "urn:gjallar:otp", label: "Native: mailed code", hint: "urn:gjallar:otp" },
  { value: "urn:gjallar:magic", label: "Native: magic link", hint: "urn:gjallar:magic" },
  { value: "urn:gjallar:passkey", label: "Native: passkey", hint: "urn:gjallar:passkey" },
];

const CONFIDENTIAL_GRANTS = [
  { value: "client_credentials", label: "Act as a service account", hint: "client_credentials" },
  { value: EXCHANGE_GRANT_TYPE, label: "Exchange tokens, to act for their holders", hint: "token-exchange" },
];

const FORMATS = [
  { value: "jwt", label: "JWT", hint: "APIs verify it themselves." },
  { value: "opaque", label: "Opaque", hint: "APIs ask Gjallar, so revoking is instant." },
];

export default async function ClientPage(props: DetailProps) {
  const { realm } = await currentRequest();
  const client = await query("getClient", await idOf(props));
  const badge = <ClientStatus client={client} />;
  const back = client.document
    ? { href: "/admin/agents/documents", label: "Metadata documents" }
    : { href: "/admin/clients", label: "Clients" };
  if (client.origin !== "admin") {
    return (
      <Page title={client.displayName} badge={badge} back={back}>
        <TabsWithHistory list="clients" id={client.id} />
        <DynamicClientDetails client={client} />
        <ActionPanel actions={clientActions(client)} />
      </Page>
    );
  }
  const apps = await appOptions();
  const usage = client.serviceAccount
    ? `${client.machineTokens.toLocaleString("en")} service tokens in the last 30 days.`
    : undefined;
  return (
    <Page title={client.displayName} about={usage} badge={badge} back={back}>
      <TabsWithHistory list="clients" id={client.id} />
      <Panel
        title="Connect your app"
        about={
          !client.hasSecret
            ? "Paste these into its settings."
            : "Paste these into its settings. If the secret is lost, replace it below."
        }
      >
        <ConnectionSettings issuer={realm.origin} client={client} />
      </Panel>
      <OperationForm
        operation="updateClient"
        shown={fieldVersions(client)}
        fixed={{ id: client.id }}
        submit="Save client"
        done="Client saved"
      >
        <Panel title="General">
          <TextField name="displayName" label="Name" initial={client.displayName} />
          <PickerField
            name="grantTypes"
            label="What it may do"
            hint="Native grants are for your own apps, and must be enabled in the realm's or the app's settings."
            options={client.isPublic ? GRANTS : [...GRANTS, ...CONFIDENTIAL_GRANTS]}
            initial={client.grantTypes}
          />
          {!client.isPublic && (
            <SelectField
              name="serviceAccount"
              label="Service account"
              hint="Whom it acts as without a user."
              initial={client.serviceAccount}
              options={[NONE, ...(await serviceAccountOptions())]}
            />
          )}
        </Panel>
        <Panel title="Sign-in" about="For a client that signs users in.">
          <SignInFields initial={client} />
          <CheckboxField
            name="allowsHttp"
            label="Allow plain http"
            initial={client.allowsHttp}
            hint="For an app that has no TLS yet. Anyone on its network can read its codes."
          />
          <SelectField
            name="organizationMode"
            label="Organization"
            initial={client.organizationMode}
            hint="Its tokens then have flat roles and permissions claims, which are the organization's to decide."
            options={[
              { value: "automatic", label: "The user's own, if they have one" },
              { value: "required", label: "The user's own; refuse users without one" },
              { value: "on_request", label: "Only when the app names one" },
              { value: "never", label: "Never; the app knows nothing of organizations" },
            ]}
          />
          <TextField
            name="backchannelLogoutUri"
            label="Back-channel logout URI"
            hint="Optional. Gjallar tells the app's server there when a user's session ends."
            initial={client.backchannelLogoutUri}
          />
          {!client.isPublic && (
            <CheckboxField
              name="requirePkce"
              label="Require PKCE"
              hint="Turn it on if the app supports it. PKCE is always verified when it is sent."
              initial={client.requirePkce}
            />
          )}
        </Panel>
        <Panel title="Access" about="The most that the client can ask for.">
          <PickerField name="scopes" label="Scopes" options={await scopeOptions()} initial={client.scopes} />
          <PickerField
            name="defaultScopes"
            label="Granted without asking"
            options={client.scopes.map((value) => ({ value, label: value }))}
            initial={client.defaultScopes}
            whenEmpty="Give it scopes first."
          />
          {apps.length + client.apps.length > 0 && (
            <PickerField
              name="apps"
              label="Apps"
              hint="It can use these apps' scopes and APIs."
              options={apps}
              initial={client.apps}
            />
          )}
        </Panel>
        <Panel title="Tokens">
          <ChoiceField
            name="accessTokenFormat"
            label="Access token format"
            options={FORMATS}
            initial={client.accessTokenFormat}
          />
          <div className="grid gap-5 sm:grid-cols-2">
            <TextField
              name="accessTokenSeconds"
              label="Access token lifetime (seconds)"
              type="number"
              initial={client.accessTokenSeconds}
              hint={`Default ${CLIENT_DEFAULTS.accessTokenSeconds}.`}
            />
            <TextField
              name="refreshGraceSeconds"
              label="Refresh grace (seconds)"
              type="number"
              initial={client.refreshGraceSeconds}
              hint={`How long a repeated refresh is not taken for theft. Default ${CLIENT_DEFAULTS.refreshGraceSeconds}.`}
            />
          </div>
        </Panel>
        <SecurityFields client={client} />
      </OperationForm>
      <ActionPanel actions={clientActions(client)} />
    </Page>
  );
}
