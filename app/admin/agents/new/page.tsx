import { Page } from "@/components/console/page";
import { CheckboxField, SelectField, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Panel } from "@/components/ui/panel";
import { mayPerform, requirePermissionFor } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { appOptions, NONE } from "../../options";

export const metadata = { title: "Protect an MCP server" };

export default async function ProtectServerPage() {
  await requirePermissionFor("protectMcpServer");
  const { dcr, cimd } = (await currentRequest()).realm.settings;
  const apps = await appOptions();
  const mayEnable = await mayPerform("updateSettings");
  const [offersDcr, offersCimd] = [mayEnable && dcr.mode === "disabled", mayEnable && !cimd.enabled];
  return (
    <Page
      title={metadata.title}
      about="This makes an API and a scope, and opens both to agents."
      back={{ href: "/admin/agents", label: "Agents" }}
    >
      <OperationForm operation="protectMcpServer" submit="Protect server" done="Server protected" openIn="/admin/apis">
        <Panel title="Server">
          <TextField name="displayName" label="Name" hint="Users see it when they are asked for consent." />
          <TextField
            name="url"
            label="URL"
            placeholder="https://mcp.example.com/mcp"
            hint="What users paste into their agent. It becomes the tokens' audience, and cannot be changed later."
          />
          {apps.length > 0 && (
            <SelectField
              name="app"
              label="App"
              hint="With one, tokens can carry the user's permissions in it."
              options={[NONE, ...apps]}
            />
          )}
        </Panel>
        <Panel title="Scope" about="What agents ask for. You can add more under Scopes.">
          <TextField name="scope" label="Scope name" placeholder="notes.tools" />
          <TextField
            name="description"
            label="What it allows"
            placeholder="Read and write your notes"
            hint="Users see this when they are asked for consent."
          />
        </Panel>
        {(offersDcr || offersCimd) && (
          <Panel title="Ways in" about="For the whole realm. Users are asked each time an agent connects.">
            {offersCimd && (
              <CheckboxField
                name="enableCimd"
                label="Accept metadata documents"
                hint="For Claude, ChatGPT and VS Code."
                initial
              />
            )}
            {offersDcr && (
              <CheckboxField
                name="enableDcr"
                label="Let any client register itself"
                hint="For Cursor, Gemini CLI and older agents."
                initial
              />
            )}
          </Panel>
        )}
      </OperationForm>
    </Page>
  );
}
