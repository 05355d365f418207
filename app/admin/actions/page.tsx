import { Page } from "@/components/console/page";
import { gridPage, mayPerform } from "@/lib/server/next/console";
import { SectionForm } from "../settings/settings-form";
import { ActionGrid, NewAction } from "./grid";

export const metadata = { title: "Actions" };

export default async function ActionsPage() {
  return (
    <Page
      title="Actions"
      about="Your own endpoints, which Gjallar asks before it issues a token or accepts an agent."
      action={<NewAction />}
    >
      <ActionGrid page={await gridPage("listActions")} />
      {(await mayPerform("getSettings")) && (
        <SectionForm section="actions" title="Overrides" about="They never reach this console's own permissions." />
      )}
    </Page>
  );
}
