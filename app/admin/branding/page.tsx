import { Page } from "@/components/console/page";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { SettingFields } from "../settings/setting-fields";
import { BrandEditor } from "./brand-editor";

export const metadata = { title: "Branding" };

export default async function BrandingPage() {
  const { realm } = await currentRequest();
  const settings = await query("getSettings");
  return (
    <Page title="Branding" about="The look of every page and mail that users see. Each app can override it.">
      <OperationForm
        operation="updateSettings"
        shown={fieldVersions(settings)}
        submit="Save branding"
        done="Branding saved"
      >
        <BrandEditor prefix="branding" inherited={settings.branding} realmName={realm.displayName}>
          <SettingFields section="branding" settings={settings} />
        </BrandEditor>
      </OperationForm>
    </Page>
  );
}
