import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { NewRealm, RealmGrid } from "./grid";

export const metadata = { title: "Realms" };

export default async function RealmsPage() {
  return (
    <Page
      title="Realms"
      about="Each is a provider of its own, with its own database, domain, keys and users."
      action={<NewRealm />}
    >
      <RealmGrid page={await gridPage("listRealms")} />
    </Page>
  );
}
