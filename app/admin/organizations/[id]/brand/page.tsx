import { BrandEditor } from "@/app/admin/branding/brand-editor";
import { SettingFields } from "@/app/admin/settings/setting-fields";
import { OperationForm } from "@/components/form/operation-form";
import { type DetailProps, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { OrganizationPage, placeOf } from "../place";

export const metadata = { title: "Organization brand" };

export default async function OrganizationBrandPage(props: DetailProps) {
  const { realm } = await currentRequest();
  const place = await placeOf(props);
  const { branding } = await query("getOrganization", { id: place.id });
  return (
    <OrganizationPage place={place}>
      <p className="text-muted">
        For its invitations, and for sign-ins that are known to be for it. What is empty stays as it is for everyone
        else.
      </p>
      <OperationForm
        operation="updateOrganization"
        fixed={{ id: place.id }}
        submit="Save brand"
        done="Brand saved"
        isLocked={place.portal?.can("organizations:manage") === false}
      >
        <BrandEditor
          prefix="branding"
          inherited={{ customCss: realm.settings.branding.customCss }}
          realmName={place.name}
        >
          <SettingFields section="branding" only={Object.keys(branding)} settings={{ branding }} />
        </BrandEditor>
      </OperationForm>
    </OrganizationPage>
  );
}
