import { Page } from "@/components/console/page";
import { gridPage, lockedIn } from "@/lib/server/next/console";
import { NewServiceAccount, ServiceAccountGrid } from "./grid";

export const metadata = { title: "Service accounts" };

export default async function ServiceAccountsPage() {
  const page = await gridPage("listServiceAccounts");
  return (
    <Page
      title="Service accounts"
      about="Identities for programs. They join groups as people do."
      action={<NewServiceAccount />}
    >
      <ServiceAccountGrid page={page} locked={await lockedIn(page)} />
    </Page>
  );
}
