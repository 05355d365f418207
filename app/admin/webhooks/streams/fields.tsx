import { CheckboxField, TextField } from "@/components/form/fields";
import { Panel } from "@/components/ui/panel";
import type { OutputOf } from "@/lib/server/admin/operations";
import { type Destination, KINDS } from "./kinds";

interface StreamFieldsProps {
  destination: Destination;
  stream?: OutputOf<"getAuditStream">;
}

export function StreamFields({ destination, stream }: StreamFieldsProps) {
  const { title, text, fields } = KINDS[destination];
  const { secret, ...shown } = fields;
  return (
    <Panel title={title} about={text}>
      <TextField name="name" label="Name" initial={stream?.name} />
      {Object.entries(shown).map(([name, [label, example]]) => (
        <TextField
          key={name}
          name={name}
          label={label}
          placeholder={example}
          initial={stream?.[name as keyof typeof shown]}
        />
      ))}
      {secret && (
        <TextField
          name="secret"
          label={secret[0]}
          type="password"
          autoComplete="new-password"
          omitIfEmpty={Boolean(stream)}
          sentWith="url"
          hint={stream?.hasSecret ? "Leave it empty to keep it." : undefined}
        />
      )}
      {!stream && <CheckboxField name="withHistory" label="Also send the events so far" />}
    </Panel>
  );
}
