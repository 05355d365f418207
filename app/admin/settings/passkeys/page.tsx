import { PairsField } from "@/components/form/pairs-field";
import { Badge } from "@/components/ui/badge";
import { Facts } from "@/components/ui/facts";
import { Panel } from "@/components/ui/panel";
import { homeRpId } from "@/lib/realms/relying-party";
import { gridPage, mayPerform, query } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import { SettingFields } from "../setting-fields";
import { SettingsForm } from "../settings-form";
import { UnmovedGrid } from "./grid";

export const metadata = { title: "Passkeys" };

export default async function PasskeySettings() {
  const { realm } = await currentRequest();
  const settings = await query("getSettings");
  return (
    <>
      <SettingsForm settings={settings}>
        <Panel
          title="RP IDs"
          about={`A passkey works only under the domain that it was made for. New ones are made for ${homeRpId(realm)}.`}
        >
          <PairsField
            name="passkeys.rpIds"
            label="RP ID of each domain"
            hint="Name a parent domain before anyone has a passkey, and you can move between its subdomains later. A change leaves the existing ones behind."
            add="Add domain"
            columns={[
              { key: "domain", label: "Domain", placeholder: "login.example.com" },
              { key: "rpId", label: "RP ID", placeholder: "example.com" },
            ]}
            initial={settings.passkeys.rpIds}
          />
        </Panel>
        <Panel title="Other sites and apps" about="Platforms fetch these files from the RP ID's own host.">
          <SettingFields section="passkeys" settings={settings} />
          <PairsField
            name="passkeys.androidApps"
            label="Android apps"
            hint="Served at /.well-known/assetlinks.json. Separate several fingerprints with commas."
            add="Add Android app"
            columns={[
              { key: "packageName", label: "Package name", placeholder: "com.example.app" },
              { key: "fingerprints", label: "SHA-256 fingerprints", placeholder: "14:6D:E9:…", isList: true },
            ]}
            initial={settings.passkeys.androidApps}
          />
        </Panel>
      </SettingsForm>
      {(await mayPerform("getPasskeyUse")) && <Move />}
    </>
  );
}

async function Move() {
  const { current, rpIds } = await query("getPasskeyUse");
  const facts = rpIds.map(({ rpId, passkeys, users }) => [
    rpId,
    <span key={rpId} className="flex flex-wrap items-center gap-2">
      {passkeys === 1 ? "1 passkey" : `${passkeys.toLocaleString("en")} passkeys`} of{" "}
      {users === 1 ? "1 user" : `${users.toLocaleString("en")} users`}
      <Badge tone={rpId === current ? "good" : "warn"}>{rpId === current ? "Current" : "Other RP ID"}</Badge>
    </span>,
  ]);
  return (
    <>
      <Panel title="In use">
        {facts.length ? (
          <Facts facts={Object.fromEntries(facts)} />
        ) : (
          <p className="text-muted">Nobody has a passkey yet.</p>
        )}
      </Panel>
      {rpIds.some(({ rpId }) => rpId !== current) && (
        <>
          <div>
            <h2 className="text-base font-semibold">Yet to move</h2>
            <p className="mt-1 text-muted">
              These users have no passkey for {current}. Each is offered one at their next sign-in.
            </p>
          </div>
          <UnmovedGrid page={await gridPage("listUnmovedUsers")} />
        </>
      )}
    </>
  );
}
