import { Page } from "@/components/console/page";
import { gridPage, query } from "@/lib/server/next/console";
import { ImportGrid } from "./grid";
import { Invitations } from "./invitations";
import { UploadForm } from "./upload-form";

export const metadata = { title: "Import" };

export default async function ImportPage() {
  const page = await gridPage("listImports");
  return (
    <Page title="Import" about="Move in without new passwords or new client secrets. You see what would happen first.">
      <UploadForm />
      <Invitations {...(await query("getImportInvitations", {}))} />
      {page.items.length > 0 && <ImportGrid page={page} />}
    </Page>
  );
}
