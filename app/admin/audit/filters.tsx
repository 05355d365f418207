"use client";

import { X } from "lucide-react";
import { useRouter } from "next/navigation";
import { useGridUrl } from "@/components/grid/use-grid-url";
import { Field, InputField, inputClass } from "@/components/ui/field";
import { Link } from "@/components/ui/link";

const BY_ID = { user: "About", actor: "By", targetId: "Target", about: "Involving" };

/** The filters that the grid's chips cannot express. A user or an actor is chosen in a row's menu. */
export function EventFilters({ types, names }: { types: { action: string }[]; names: Record<string, string> }) {
  const { params, hrefWith } = useGridUrl();
  const router = useRouter();
  const type = params.get("type") ?? "";
  const set = (name: string, value: string) => router.replace(hrefWith({ [name]: value }));
  return (
    <div className="flex flex-wrap items-end gap-3">
      <Field label="Type">
        {(control) => (
          <select
            value={type}
            onChange={({ target }) => set("type", target.value)}
            className={`${inputClass} max-w-72`}
            {...control}
          >
            {[...new Set(["", type, ...types.map(({ action }) => action)])].map((value) => (
              <option key={value} value={value}>
                {value || "Any"}
              </option>
            ))}
          </select>
        )}
      </Field>
      {Object.entries({ from: "From (UTC)", to: "To (UTC)" }).map(([name, label]) => (
        <InputField
          key={name}
          type="date"
          label={label}
          min="2000-01-01"
          max="2999-12-31"
          defaultValue={params.get(name)?.slice(0, 10)}
          onChange={({ target }) => target.validity.valid && set(name, target.value)}
        />
      ))}
      {Object.entries(BY_ID).map(([name, label]) => {
        const id = params.get(name);
        return (
          id && (
            <Link
              key={name}
              href={hrefWith({ [name]: undefined })}
              className="mb-1 flex h-8 items-center gap-1.5 rounded-full bg-accent-soft px-3 font-medium text-accent"
            >
              {label} {names[id] ?? id.slice(0, 8)}
              <X aria-label="(remove)" />
            </Link>
          )
        );
      })}
    </div>
  );
}
