import { TextField } from "@/components/form/fields";
import { Panel } from "@/components/ui/panel";
import type { ItemOf } from "@/lib/server/admin/operations";
import { CatalogField } from "./catalog-field";

/** With `uses`, the fields edit `app`. Without it, `app` only gives the initial values of a new app. */
export function AppFields({ app, uses }: { app?: ItemOf<"listApps">; uses?: Record<string, string[]> }) {
  return (
    <>
      <Panel title="App">
        <TextField name="displayName" label="Name" initial={app?.displayName} omitIfEmpty={!uses} />
        <TextField
          name="slug"
          label="Slug"
          initial={uses && app?.slug}
          readOnly={Boolean(uses)}
          placeholder="billing"
          hint="It cannot be changed later. To rename an app, clone it."
        />
        <TextField name="description" label="Description" initial={app?.description} />
      </Panel>
      <Panel title="Permissions" about="What can be allowed in the app. Roles pick from these.">
        <CatalogField key={app?.permissions.join()} initial={app?.permissions ?? []} uses={uses} />
      </Panel>
    </>
  );
}
