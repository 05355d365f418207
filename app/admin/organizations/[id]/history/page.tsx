import { History } from "@/app/admin/audit/history";
import type { DetailProps } from "@/lib/server/next/console";
import { OrganizationPage, organizationContext } from "../organization-page";

export const metadata = { title: "Organization history" };

export default async function OrganizationHistoryPage(props: DetailProps) {
  const context = await organizationContext(props);
  return (
    <OrganizationPage context={context}>
      <History id={context.id} />
    </OrganizationPage>
  );
}
