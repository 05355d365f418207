import { TextField } from "@/components/form/fields";
import { PickerField } from "@/components/form/picker-field";
import { Panel } from "@/components/ui/panel";
import { EVENTS } from "@/lib/audit/catalog";
import type { OutputOf } from "@/lib/server/admin/operations";

const NAMESPACES = [...new Set(Object.keys(EVENTS).map((action) => action.replace(/\..*/, ".*")))].sort();

const OPTIONS = [
  { value: "*", label: "*", hint: "Every event" },
  ...NAMESPACES.map((value) => ({ value, label: value })),
  ...Object.entries(EVENTS).map(([value, hint]) => ({ value, label: value, hint })),
];

export const WebhookFields = ({ hook }: { hook?: OutputOf<"getWebhook"> }) => (
  <Panel title="Webhook" about="Each event is one signed POST. Any answer but 2xx is tried again for two days.">
    <TextField name="name" label="Name" initial={hook?.name} />
    <TextField name="url" label="URL" placeholder="https://app.example.com/hooks/gjallar" initial={hook?.url} />
    <PickerField name="events" label="Events" options={OPTIONS} initial={hook?.events} />
  </Panel>
);
