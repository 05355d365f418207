import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { AppGrid, NewApp } from "./grid";

export const metadata = { title: "Apps" };

export default async function AppsPage() {
  return (
    <Page title="Apps" about="Each of your products, with the permissions that exist in it." action={<NewApp />}>
      <AppGrid page={await gridPage("listApps")} />
    </Page>
  );
}
