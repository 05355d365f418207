import type { ReactNode } from "react";
import { OperationForm } from "@/components/form/operation-form";
import { Panel } from "@/components/ui/panel";
import { query } from "@/lib/server/next/console";
import { SettingFields } from "./setting-fields";
import type { SpecSection } from "./specs";

export const SettingsForm = ({ children }: { children: ReactNode }) => (
  <OperationForm operation="updateSettings" submit="Save settings" done="Settings saved">
    {children}
  </OperationForm>
);

/** A tab that is just one section. */
export async function SectionForm({ section, title, about }: { section: SpecSection; title: string; about: string }) {
  return (
    <SettingsForm>
      <Panel title={title} about={about}>
        <SettingFields section={section} settings={await query("getSettings")} />
      </Panel>
    </SettingsForm>
  );
}
