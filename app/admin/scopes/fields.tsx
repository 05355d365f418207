import { CheckboxField, SelectField, TextField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import type { ItemOf } from "@/lib/server/admin/operations";
import { choices } from "@/lib/server/next/console";
import { apiOptions, appOptions, NONE } from "../options";

/** A new scope for `app` starts with that app's APIs. */
export async function ScopeFields({ scope, app }: { scope?: ItemOf<"listScopes">; app?: string }) {
  const ofApp = app ? (await choices("listApis")).filter((api) => api.app === app) : [];
  return (
    <>
      <Panel title="Scope">
        <TextField
          name="name"
          label="Name"
          initial={scope?.name}
          readOnly={Boolean(scope)}
          placeholder="invoices.read"
          hint="What clients put in the scope parameter. It cannot be changed later."
        />
        <TextField
          name="description"
          label="Description"
          initial={scope?.description}
          placeholder="Read your invoices"
          hint="Users see this when they are asked for consent."
        />
      </Panel>
      {!scope?.isSystem && (
        <Panel title="Reach">
          <PickerField
            name="resources"
            label="APIs"
            hint="They become the audience of a token with this scope."
            options={await apiOptions()}
            initial={scope?.resources ?? ofApp.map(({ audience }) => audience)}
            whenEmpty="No API is registered yet."
          />
          <SelectField
            name="app"
            label="App"
            hint="If you choose one, only its clients can ask for the scope."
            options={[NONE, ...(await appOptions())]}
            initial={scope?.app ?? ofApp[0]?.app}
          />
          <CheckboxField
            name="allowDynamicClients"
            label="Allow dynamic clients"
            hint="Agents that no admin has set up can ask for it, whatever its app."
            initial={scope?.allowDynamicClients}
            // Giving a realm-wide scope an app or an API closes it, unless the request says otherwise.
            sentWith={scope?.app || scope?.resources.length ? undefined : "app resources"}
          />
        </Panel>
      )}
    </>
  );
}
