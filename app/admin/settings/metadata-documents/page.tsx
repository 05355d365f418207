import { PastedListField } from "@/components/form/json-fields";
import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "../setting-fields";
import { SettingsForm } from "../settings-form";

export const metadata = { title: "Metadata documents" };

export default async function MetadataDocumentSettings() {
  const settings = await query("getSettings");
  return (
    <SettingsForm settings={settings}>
      <Panel
        title="Client ID metadata documents"
        about="An agent's client ID is the URL of a document that describes it. To try a URL, go to Agents."
      >
        <SettingFields section="cimd" settings={settings} />
      </Panel>
      <Panel
        title="Pinned documents"
        about="For a host that this server cannot reach. A pinned document is never fetched, so keep it up to date."
      >
        <PastedListField
          name="cimd.pinnedDocuments"
          label="Document"
          hint="Open the client's URL in your browser, and paste what it shows."
          add="Pin a document"
          initial={settings.cimd.pinnedDocuments}
        />
      </Panel>
    </SettingsForm>
  );
}
