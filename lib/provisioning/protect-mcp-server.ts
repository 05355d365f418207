import { eq } from "drizzle-orm";
import { z } from "zod";
import { apis, scopes } from "@/db/realm/clients";
import { findRow } from "@/db/rows";
import { createApi } from "@/lib/oauth/apis";
import { audienceKey } from "@/lib/oauth/catalog";
import { createScope, updateScope } from "@/lib/oauth/scopes";
import { defineCommand } from "@/lib/operations/operation";
import { fieldError, underField } from "@/lib/platform/errors";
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
    const sameUrl = await findRow(work.db, apis, eq(apis.audienceKey, audienceKey(url)));
    if (sameUrl) {
      const next = sameUrl.allowDynamicClients
        ? "It is open to agents, and listed under Agents."
        : "Open it to dynamic clients on its page, under APIs.";
      throw fieldError("url", `The API "${sameUrl.displayName}" has this URL already. ${next}`, "already_exists");
    }
    // The scope that a deleted API left behind is used again, so the clients that list it go on working.
    const sameName = await findRow(work.db, scopes, eq(scopes.name, name));
    if (sameName && !sameName.isOrphaned) {
      const message = `There is a scope "${name}" already. Choose another name, or delete that one under Scopes.`;
      throw fieldError("scope", message, "already_exists");
    }

    const shared = { app: app ?? null, allowDynamicClients: true };
    const api = await createApi
      .within(work, { ...shared, audience: url, displayName })
      .catch(underField((field) => (field === "audience" ? "url" : field)));
    const scope = await (sameName ? updateScope : createScope)
      .within(work, { ...shared, id: sameName?.id, name, description: description ?? null, resources: [url] })
      .catch(underField((field) => (field === "name" ? "scope" : field)));

    const { dcr, cimd } = await loadSettings(work.db);
    if (enableDcr && dcr.mode === "disabled") await updateSettings.within(work, { dcr: { mode: "open" } });
    if (enableCimd && !cimd.enabled) await updateSettings.within(work, { cimd: { enabled: true } });
    return { id: api.id, scopeId: scope.id };
  },
});
