import { DirectoryGrid, NewDirectory } from "@/app/admin/scim/grid";
import { type DetailProps, gridPage } from "@/lib/server/next/console";
import { DomainHint } from "../domain-hint";
import { OrganizationPage, organizationContext } from "../organization-page";

export const metadata = { title: "SCIM" };

export default async function OrganizationDirectoriesPage(props: DetailProps) {
  const context = await organizationContext(props);
  const { id, root, slug } = context;
  const newAt = `${root}/scim/new?organization=${slug}`;
  return (
    <OrganizationPage context={context} action={<NewDirectory href={newAt} />}>
      <DomainHint context={context} />
      <DirectoryGrid root={root} newAt={newAt} page={await gridPage("listScimDirectories", { organizationId: id })} />
    </OrganizationPage>
  );
}
