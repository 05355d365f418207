import { Page } from "@/components/console/page";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { History, TabsWithHistory } from "../../../audit/history";
import { ClientStatus } from "../../dynamic-client";

export const metadata = { title: "Client history" };

export default async function ClientHistoryPage(props: DetailProps) {
  const client = await query("getClient", await idOf(props));
  return (
    <Page
      title={client.displayName}
      badge={<ClientStatus client={client} />}
      back={{ href: "/admin/clients", label: "Clients" }}
    >
      <TabsWithHistory list="clients" id={client.id} />
      <History id={client.id} />
    </Page>
  );
}
