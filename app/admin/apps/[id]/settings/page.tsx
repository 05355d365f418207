import { notFound } from "next/navigation";
import { TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { OverrideFields } from "../../../settings/setting-fields";
import { AppFrame } from "../app-page";

export const metadata = { title: "App settings" };

export default async function AppSettingsPage(props: DetailProps) {
  const { realm } = await currentRequest();
  const app = await query("getApp", await idOf(props));
  if (app.isSystem) notFound();
  return (
    <AppFrame app={app}>
      <OperationForm
        operation="updateApp"
        shown={fieldVersions(app)}
        fixed={{ id: app.id }}
        submit="Save app"
        done="App saved"
      >
        <Panel title="Origin" about="The app's users sign in there. The issuer stays the realm's.">
          <TextField
            name="subdomain"
            label="Subdomain"
            initial={app.subdomain}
            placeholder={app.slug}
            hint={`One label before .${new URL(realm.origin).hostname}. Set up its DNS and certificate first: sign-ins go there at once.`}
          />
        </Panel>
        <Panel title="Second factor" about="For the app's clients and APIs. The stricter of this and the realm's wins.">
          <OverrideFields section="signIn" app={app} />
        </Panel>
        <Panel title="Self-registration" about="An account made here works in the whole realm.">
          <OverrideFields section="selfRegistration" app={app} />
        </Panel>
        <Panel title="Registration fields">
          <OverrideFields section="registrationFields" app={app} />
        </Panel>
        <Panel title="Native grants" about="A client of several apps follows its first.">
          <OverrideFields section="nativeGrants" app={app} />
        </Panel>
        <Panel
          title="Dynamic registration"
          about="For registering on the app's subdomain. If these are stricter than the realm's, clients that registered at the realm cannot reach its APIs."
        >
          <OverrideFields section="dcr" app={app} />
        </Panel>
        <Panel title="Metadata documents" about="For the app's APIs.">
          <OverrideFields section="cimd" app={app} />
        </Panel>
      </OperationForm>
    </AppFrame>
  );
}
