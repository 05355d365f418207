import { TextField } from "@/components/form/fields";
import { Panel } from "@/components/ui/panel";
import type { ItemOf } from "@/lib/server/admin/operations";

export function ServiceAccountFields({ account }: { account?: ItemOf<"listServiceAccounts"> }) {
  return (
    <Panel title="Service account">
      <TextField name="name" label="Name" initial={account?.name} />
      <TextField name="description" label="Description" initial={account?.description} />
    </Panel>
  );
}
