import { gridPage } from "@/lib/server/next/console";
import { DeliveryFrame } from "../frame";
import { NewStream, StreamGrid } from "./grid";

export const metadata = { title: "Streams" };

export default async function StreamsPage() {
  return (
    <DeliveryFrame action={<NewStream />}>
      <StreamGrid page={await gridPage("listAuditStreams")} />
    </DeliveryFrame>
  );
}
