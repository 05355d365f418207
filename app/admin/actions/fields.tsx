import { ChoiceField, TextField } from "@/components/form/fields";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";

const TRIGGERS = [
  {
    value: "pre_token_mint",
    label: "Before a token is issued",
    hint: "Refuse it, add claims, or replace roles and permissions.",
  },
  {
    value: "dynamic_client",
    label: "When an agent introduces itself",
    hint: "Refuse a dynamic client, or leave it with less.",
  },
];

const FAIL_MODES = [
  { value: "closed", label: "Refuse the request", hint: "For an action that must be asked." },
  { value: "open", label: "Go on without it", hint: "After five minutes of failures it is turned off." },
];

export const ActionFields = ({ action }: { action?: OutputOf<"getAction"> }) => (
  <Panel title="Action" about="Each request waits for it. Several run in the order of their names.">
    <TextField name="name" label="Name" initial={action?.name} />
    <TextField name="url" label="URL" placeholder="https://app.example.com/gjallar-action" initial={action?.url} />
    <ChoiceField name="trigger" label="Ask it" options={TRIGGERS} initial={action?.trigger ?? "pre_token_mint"} />
    <ChoiceField name="failMode" label="If it fails" options={FAIL_MODES} initial={action?.failMode ?? "closed"} />
    <TextField
      name="timeoutMs"
      label="Timeout (ms)"
      type="number"
      initial={action?.timeoutMs ?? 2000}
      hint="Up to 10,000. Default 2000."
    />
  </Panel>
);
