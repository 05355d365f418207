import { notFound } from "next/navigation";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { BrandEditor } from "../../../branding/brand-editor";
import { OverrideFields } from "../../../settings/setting-fields";
import { AppFrame } from "../app-page";

export const metadata = { title: "App brand" };

export default async function AppBrandPage(props: DetailProps) {
  const { realm } = await currentRequest();
  const app = await query("getApp", await idOf(props));
  if (app.isSystem) notFound();
  return (
    <AppFrame app={app}>
      <OperationForm
        operation="updateApp"
        shown={fieldVersions(app)}
        fixed={{ id: app.id }}
        submit="Save brand"
        done="Brand saved"
      >
        <BrandEditor prefix="settings.branding" inherited={app.inherited.branding ?? {}} realmName={realm.displayName}>
          <OverrideFields section="branding" app={app} />
        </BrandEditor>
      </OperationForm>
    </AppFrame>
  );
}
