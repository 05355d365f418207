import { NewProvider, ProviderGrid } from "@/app/admin/login-providers/grid";
import { type DetailProps, gridPage } from "@/lib/server/next/console";
import { DomainHint } from "../domain-hint";
import { OrganizationPage, organizationContext } from "../organization-page";

export const metadata = { title: "Single sign-on" };

export default async function OrganizationProvidersPage(props: DetailProps) {
  const context = await organizationContext(props);
  const { id, root, slug } = context;
  const newAt = `${root}/login-providers/new?organization=${slug}`;
  return (
    <OrganizationPage context={context} action={<NewProvider href={newAt} />}>
      <DomainHint context={context} />
      <ProviderGrid root={root} newAt={newAt} page={await gridPage("listLoginProviders", { organizationId: id })} />
    </OrganizationPage>
  );
}
