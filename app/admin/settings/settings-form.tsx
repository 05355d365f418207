import type { ReactNode } from "react";
import { OperationForm } from "@/components/form/operation-form";
import { Panel } from "@/components/ui/panel";
import { fieldVersions } from "@/lib/operations/versions";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "./setting-fields";
import type { SpecSection } from "./specs";

/** `settings` are those that the fields show. */
export const SettingsForm = ({ settings, children }: { settings: object; children: ReactNode }) => (
  <OperationForm
    operation="updateSettings"
    shown={fieldVersions(settings)}
    submit="Save settings"
    done="Settings saved"
  >
    {children}
  </OperationForm>
);

/** A tab that is just one section. */
export async function SectionForm({ section, title, about }: { section: SpecSection; title: string; about: string }) {
  const settings = await query("getSettings");
  return (
    <SettingsForm settings={settings}>
      <Panel title={title} about={about}>
        <SettingFields section={section} settings={settings} />
      </Panel>
    </SettingsForm>
  );
}
