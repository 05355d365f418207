import { z } from "zod";
import { createApi } from "@/lib/oauth/apis";
import { createScope } from "@/lib/oauth/scopes";
import { defineCommand } from "@/lib/operations/operation";
import { underField } from "@/lib/platform/errors";
import { clearable, line, slug } from "@/lib/platform/validation";
import { loadSettings } from "@/lib/realms/settings/load";
import { updateSettings } from "./settings";

const serverUrl = line(255).refine(
  (url) => /^https?:\/\/[^\s/@#?]+(\/[^\s#?]*)?$/.test(url) && URL.canParse(url),
  "Enter the URL that agents connect to, such as https://mcp.example.com/mcp.",
);

export const protectMcpServer = defineCommand({
  summary: "Register an MCP server as an API with a scope, and open both to dynamic clients",
  route: "POST /mcp-servers",
  status: 201,
  permission: "oauth-api:write",
  alsoNeeds: ["oauth-scope:write"],
  input: z.strictObject({
    url: serverUrl,
    displayName: line(),
    scope: createScope.input.shape.name,
    description: clearable(line(300)).optional().describe("What the scope allows, in the words that users are shown."),
    app: clearable(slug).optional().describe("Whose roles and permissions its tokens carry."),
    enableDcr: z.boolean().default(false).describe("Opens registration to anyone, if it is disabled."),
    enableCimd: z.boolean().default(false),
  }),
  output: z.object({ id: z.string().describe("The API's."), scopeId: z.string() }),
  async run(work, { url, displayName, scope: name, description, app, enableDcr, enableCimd }) {
    const shared = { app, allowDynamicClients: true };
    const api = await createApi
      .within(work, { ...shared, audience: url, displayName })
      .catch(underField((field) => (field === "audience" ? "url" : field)));
    const scope = await createScope
      .within(work, { ...shared, name, description, resources: [url] })
      .catch(underField((field) => (field === "name" ? "scope" : field)));

    const { dcr, cimd } = await loadSettings(work.db);
    if (enableDcr && dcr.mode === "disabled") await updateSettings.within(work, { dcr: { mode: "open" } });
    if (enableCimd && !cimd.enabled) await updateSettings.within(work, { cimd: { enabled: true } });
    return { id: api.id, scopeId: scope.id };
  },
});
