import { gridPage, mayPerform } from "@/lib/server/next/console";
import { DocumentGrid } from "../../clients/grid";
import { AgentsFrame } from "../frame";
import { DocumentPreview } from "./preview";

export const metadata = { title: "Metadata documents" };

export default async function DocumentsPage() {
  const page = await gridPage("listClients", { origin: "document" });
  return (
    <AgentsFrame>
      {(await mayPerform("previewClientDocument")) && <DocumentPreview />}
      <DocumentGrid page={page} />
    </AgentsFrame>
  );
}
