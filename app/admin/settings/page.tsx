import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "./setting-fields";
import { SettingsForm } from "./settings-form";

export const metadata = { title: "Sign-in settings" };

export default async function SignInSettings() {
  const settings = await query("getSettings");
  const fields = (...only: string[]) => <SettingFields section="signIn" only={only} settings={settings} />;
  return (
    <SettingsForm settings={settings}>
      <Panel title="Methods" about="Passkeys and passwords always work. No link or code skips a second factor.">
        {fields("magicLink", "emailCode", "passwordReset", "offerPasskey")}
      </Panel>
      <Panel title="Second factor" about="An app can ask for more, on its own page.">
        {fields("require", "trustedDeviceDays")}
      </Panel>
      <Panel title="Account recovery" about="For those who still have their password or mailbox.">
        {fields("recovery", "recoveryWaitHours")}
      </Panel>
    </SettingsForm>
  );
}
