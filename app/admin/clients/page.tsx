import { Page } from "@/components/console/page";
import { gridPage } from "@/lib/server/next/console";
import { ClientGrid, NewClient } from "./grid";

export const metadata = { title: "Clients" };

export default async function ClientsPage() {
  return (
    <Page title="Clients" about="The apps and services that get tokens from this realm." action={<NewClient />}>
      <ClientGrid page={await gridPage("listClients")} />
    </Page>
  );
}
