import { PairsField } from "@/components/form/pairs-field";
import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "../setting-fields";
import { SettingsForm } from "../settings-form";

export const metadata = { title: "Dynamic registration" };

export default async function DynamicRegistrationSettings() {
  const settings = await query("getSettings");
  const fields = (...only: string[]) => <SettingFields section="dcr" only={only} settings={settings} />;
  return (
    <SettingsForm settings={settings}>
      <Panel
        title="Dynamic registration"
        about="Agents register themselves as clients. They reach only the APIs and scopes that allow it, and users are always asked."
      >
        {fields("mode", "requireApproval")}
      </Panel>
      <Panel title="Limits">
        {fields("accessTokenMinutes", "refreshTokenDays", "unusedDays", "perIpPerHour", "perRealmPerDay")}
      </Panel>
      <Panel title="Names, scopes and redirects" about="These hold for metadata documents too.">
        {fields("reservedNames", "closedScopes", "privateSchemes")}
      </Panel>
      <Panel
        title="Software statements"
        about="A client shows as verified if one of these has signed its name and redirect URIs."
      >
        <PairsField
          name="dcr.statementIssuers"
          label="Issuers"
          add="Add issuer"
          columns={[
            { key: "issuer", label: "Issuer", placeholder: "https://vendor.example.com" },
            { key: "name", label: "Shown as", placeholder: "Optional", isOptional: true },
            {
              key: "jwksUri",
              label: "URL of its keys",
              placeholder: "https://vendor.example.com/jwks",
              isOptional: true,
            },
          ]}
          initial={settings.dcr.statementIssuers}
        />
      </Panel>
    </SettingsForm>
  );
}
