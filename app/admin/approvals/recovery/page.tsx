import { deviceOf } from "@/components/signin/device";
import { gridPage } from "@/lib/server/next/console";
import { RecoveryGrid } from "../grids";

export const metadata = { title: "Account recovery" };

export default async function RecoveryRequestsPage() {
  const page = await gridPage("listRecoveryRequests");
  return (
    <RecoveryGrid
      page={{ ...page, items: page.items.map((request) => ({ ...request, device: deviceOf(request.userAgent) })) }}
    />
  );
}
