import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "../setting-fields";
import { SettingsForm } from "../settings-form";
import { CaptchaSecret } from "./captcha-secret";

export const metadata = { title: "Self-registration" };

export default async function SelfRegistrationSettings() {
  const settings = await query("getSettings");
  return (
    <SettingsForm settings={settings}>
      <Panel title="Self-registration" about="Visitors are never told why they were turned away. The audit log says.">
        <SettingFields section="selfRegistration" settings={settings} />
      </Panel>
      <Panel title="Captcha" about="A hidden field and rate limits work without it, and call nobody.">
        <SettingFields section="captcha" settings={settings} />
        <CaptchaSecret key={String(settings.captcha.hasSecret)} isSet={settings.captcha.hasSecret} />
      </Panel>
    </SettingsForm>
  );
}
