import { ActionButton } from "@/components/console/action";
import { Page } from "@/components/console/page";
import { CheckboxField, TextField } from "@/components/form/fields";
import { OperationForm } from "@/components/form/operation-form";
import { Alert } from "@/components/ui/alert";
import { Panel } from "@/components/ui/panel";
import { type DetailProps, idOf, query } from "@/lib/server/next/console";
import { discardAction } from "../actions";
import { ImportState } from "../grid";
import { Invitations } from "../invitations";
import { SOURCE_WORDS } from "../sources";
import { ImportReport } from "./report";
import { Running } from "./running";

export const metadata = { title: "Import" };

export default async function ImportRunPage(props: DetailProps) {
  const run = await query("getImport", await idOf(props));
  const { id, source, state, report, error, files, options, isDryRun } = run;
  const mayRun = state !== "running" && files.length > 0;
  const start = {
    operation: "startImport",
    // With the options of the preview that is shown, even if someone has previewed with others since.
    input: { id, dryRun: false, options },
    label: "Import",
    question: "Import all this?",
    consequence: "Accounts and apps work as soon as they are here. Importing again later brings only what has changed.",
    done: "Import started",
  } as const;
  return (
    <Page
      title={state === "uploading" ? "Import" : `Import from ${SOURCE_WORDS[source].label}`}
      about={files.join(", ")}
      badge={<ImportState state={state} />}
      back={{ href: "/admin/import", label: "Import" }}
      action={
        <div className="flex gap-2">
          <ActionButton action={discardAction(run)} />
          {mayRun && (state === "previewed" || !isDryRun) && <ActionButton action={start} tone="primary" />}
        </div>
      }
    >
      {state === "running" && <Running {...run} />}
      {state === "previewed" && <Alert tone="accent">This is a preview. Nothing has changed yet.</Alert>}
      {state === "done" && <Alert tone="good">The import is done, and its files are erased.</Alert>}
      {error && <Alert tone="bad">{error}</Alert>}
      {state === "previewed" && report && report.withoutPassword > 0 && (
        <Alert tone="warn">{`Users without a password: ${report.withoutPassword.toLocaleString("en")}. After the import, you can invite them all to choose one.`}</Alert>
      )}
      {state === "done" && <Invitations source={source} {...(await query("getImportInvitations", { source }))} />}
      {report && <ImportReport report={report} isDryRun={isDryRun} />}
      {mayRun && (
        <OperationForm
          operation="startImport"
          isRepeatable
          fixed={{ id, dryRun: true, options: {} }}
          submit="Preview again"
          done="Preview started"
        >
          {source === "keycloak" && (
            <Panel title="Options">
              <TextField
                name="options.from"
                label="Keycloak realm"
                initial={options.from}
                hint="If the export has several."
                omitIfEmpty
              />
              <TextField
                name="options.rpId"
                label="Keycloak's host"
                initial={options.rpId}
                placeholder="login.example.com"
                hint="For passkeys, if the export does not name their RP ID."
                omitIfEmpty
              />
              <TextField
                name="options.adminRole"
                label="Role of realm admins"
                initial={options.adminRole}
                placeholder="realm-management/realm-admin"
                hint="Its holders become admins here. Otherwise nobody does."
                omitIfEmpty
              />
            </Panel>
          )}
          {source === "csv" && (
            <Panel title="Options">
              <TextField
                name="options.encoding"
                label="Encoding"
                initial={options.encoding}
                placeholder="Found by itself"
                hint="Such as windows-1250, windows-1251, shift_jis or macintosh."
                omitIfEmpty
              />
              <CheckboxField
                name="options.skipInvalid"
                label="Skip rows that cannot be read"
                initial={options.skipInvalid}
                hint="They are listed in the report."
              />
            </Panel>
          )}
        </OperationForm>
      )}
    </Page>
  );
}
