"use client";

import { CheckboxField, JsonValue } from "@/components/form/fields";
import { useFieldErrors } from "@/components/form/operation-form";
import { AddRow, RemoveRow } from "@/components/form/row-buttons";
import { useRows } from "@/components/form/use-rows";
import { Alert } from "@/components/ui/alert";
import { FieldGroup, inputClass } from "@/components/ui/field";
import { bypassFor } from "@/lib/access/evaluator";

/** `uses` is given for an existing catalog: an edited row is then a rename, and a removed row may be in use. */
export function CatalogField({ initial, uses }: { initial: string[]; uses?: Record<string, string[]> }) {
  const blank = { was: "", name: "" };
  const { rows, change, remove, add } = useRows(
    initial.length ? initial.map((name) => ({ was: uses ? name : "", name })) : [blank],
    blank,
  );
  const errors = useFieldErrors("permissions");
  const filled = rows.filter(({ name }) => name.trim());
  const renames = filled
    .filter(({ was, name }) => was && was !== name.trim())
    .map(({ was, name }) => ({ from: was, to: name.trim() }));
  // A role keeps a bypass for as long as the catalog has its resource, whether or not the bypass is listed.
  const keeps = (user: string, entry: string) =>
    filled.some(
      ({ was, name }) =>
        was === entry || name.trim() === entry || (user.startsWith("role") && bypassFor(name.trim()) === entry),
    );
  const lost = Object.entries(uses ?? {}).flatMap(([entry, users]) =>
    users.filter((user) => !keeps(user, entry)).map((user) => `• ${entry} from ${user}`),
  );
  return (
    <FieldGroup
      label="Catalog"
      hint="Write resource:action. Whoever holds resource:admin may do everything with that resource."
      error={errors[0]?.message}
    >
      <JsonValue name="permissions" value={filled.map(({ name }) => name.trim())} />
      {renames.length > 0 && <JsonValue name="renames" value={renames} sentWith="permissions" />}

      {rows.map((row, index) => {
        const usedBy = uses?.[row.was]?.join(", ");
        const isRenamed = renames.some(({ from }) => from === row.was);
        return (
          <div key={row.key} className="grid grid-cols-[1fr_auto] items-center gap-x-1">
            <input
              aria-label={`Permission ${index + 1}`}
              aria-invalid={errors.some(({ field }) => field === `permissions[${filled.indexOf(row)}]`)}
              placeholder="invoice:read"
              spellCheck={false}
              value={row.name}
              onChange={({ target }) => change(index, { name: target.value })}
              className={`${inputClass} font-mono`}
            />
            <RemoveRow label={row.name || `permission ${index + 1}`} onClick={() => remove(index)} />
            <p className={`mt-1 mb-1 text-[0.8125rem] empty:hidden ${isRenamed ? "text-warn" : "text-muted"}`}>
              {isRenamed
                ? `Renames ${row.was}. Roles and APIs that name it follow; the app's own code must too.${bypassFor(row.was) === bypassFor(row.name) ? "" : ` ${bypassFor(row.was)} will no longer cover it.`}`
                : usedBy && `Used by ${usedBy}`}
            </p>
          </div>
        );
      })}
      {lost.length > 0 && <Alert tone="warn">{["Saving takes these away:", ...lost].join("\n")}</Alert>}
      {lost.length > 0 && <CheckboxField name="confirm" label="Take them away" sentWith="permissions" />}
      <AddRow label="Add permission" onClick={add} />
    </FieldGroup>
  );
}
