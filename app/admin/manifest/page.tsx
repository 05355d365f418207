import { Download } from "lucide-react";
import { Page } from "@/components/console/page";
import { buttonClass } from "@/components/ui/button";
import { Panel } from "@/components/ui/panel";
import { mayPerform, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { ApplyFlow } from "./apply-flow";

export const metadata = { title: "Manifest" };

export default async function ManifestPage() {
  await requirePermissionFor("exportManifest");
  const { realm } = await currentRequest();
  return (
    <Page title="Manifest" about="This realm as a file, to review, keep in version control, and apply elsewhere.">
      <Panel title="Export" about="Without passwords, secrets or keys.">
        <a href="/api/admin/manifest" download={`${realm.slug}.json`} className={`${buttonClass()} justify-self-start`}>
          <Download />
          Download {realm.slug}.json
        </a>
      </Panel>
      {(await mayPerform("applyManifest")) && <ApplyFlow />}
    </Page>
  );
}
