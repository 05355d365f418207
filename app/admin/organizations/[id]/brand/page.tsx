import { BrandEditor } from "@/app/admin/branding/brand-editor";
import { SettingFields } from "@/app/admin/settings/setting-fields";
import { OperationForm } from "@/components/form/operation-form";
import { fieldVersions } from "@/lib/operations/versions";
import { type DetailProps, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { OrganizationPage, organizationContext } from "../organization-page";

export const metadata = { title: "Organization brand" };

export default async function OrganizationBrandPage(props: DetailProps) {
  const { realm } = await currentRequest();
  const context = await organizationContext(props);
  const { branding } = await query("getOrganization", { id: context.id });
  return (
    <OrganizationPage context={context}>
      <p className="text-muted">
        For its invitations, and for sign-ins that are known to be for it. What is empty stays as it is for everyone
        else.
      </p>
      <OperationForm
        operation="updateOrganization"
        shown={fieldVersions({ branding })}
        fixed={{ id: context.id }}
        submit="Save brand"
        done="Brand saved"
        isLocked={context.portal?.can("organizations:manage") === false}
      >
        <BrandEditor
          prefix="branding"
          inherited={{ customCss: realm.settings.branding.customCss }}
          realmName={context.name}
        >
          <SettingFields section="branding" only={Object.keys(branding)} settings={{ branding }} />
        </BrandEditor>
      </OperationForm>
    </OrganizationPage>
  );
}
