import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "../setting-fields";
import { SettingsForm } from "../settings-form";

export const metadata = { title: "Registration fields" };

export default async function RegistrationFieldSettings() {
  const settings = await query("getSettings");
  return (
    <SettingsForm settings={settings}>
      <Panel
        title="Registration fields"
        about="For every new account, also one that an admin makes. The email address is always required."
      >
        <SettingFields section="registrationFields" settings={settings} />
      </Panel>
      <Panel title="Later changes" about="Users edit these fields on their account page.">
        <SettingFields section="profile" settings={settings} />
      </Panel>
    </SettingsForm>
  );
}
