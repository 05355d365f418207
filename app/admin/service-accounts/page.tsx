import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { NewServiceAccount, ServiceAccountGrid } from "./grid";

export const metadata = { title: "Service accounts" };

export default async function ServiceAccountsPage() {
  return (
    <Page
      title="Service accounts"
      about="Identities for programs. They join groups as people do."
      action={<NewServiceAccount />}
    >
      <ServiceAccountGrid page={await gridPage("listServiceAccounts")} />
    </Page>
  );
}
