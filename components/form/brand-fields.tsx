"use client";

import { colord } from "colord";
import { type ChangeEvent, useState } from "react";
import { Button, buttonClass } from "@/components/ui/button";
import { areaClass, Field, FieldGroup, inputClass } from "@/components/ui/field";
import { isColor } from "@/lib/platform/brand/theme";
import type { Named } from "./fields";
import { useFieldError } from "./operation-form";

type Props = Named & { initial: string };

/** A colour field. An empty value means the default, which a colour picker alone cannot express. */
export function ColorField({ name, initial, ...text }: Props) {
  const [value, setValue] = useState(initial);
  return (
    <Field {...text} error={useFieldError(name)}>
      {(control) => (
        <div className="flex gap-2">
          <input
            type="color"
            aria-label={`Pick the ${text.label.toLowerCase()}`}
            value={isColor(value) ? colord(value).toHex() : "#8a92a3"}
            onChange={({ target }) => setValue(target.value)}
            className="size-10 shrink-0 cursor-pointer rounded-lg border border-control p-1"
          />
          <input
            name={name}
            value={value}
            onChange={({ target }) => setValue(target.value.trim())}
            placeholder="Default"
            spellCheck={false}
            className={`${inputClass} font-mono`}
            {...control}
          />
        </div>
      )}
    </Field>
  );
}

/** A picture field, whose value is a data: URL. */
export function ImageField({ name, initial, maxBytes, label, hint }: Props & { maxBytes: number }) {
  const [value, setValue] = useState(initial);
  const [problem, setProblem] = useState<string>();
  const refusal = useFieldError(name);
  const limit = `${maxBytes / 1024} KB`;

  function onChange({ target }: ChangeEvent<HTMLInputElement>): void {
    const [file] = target.files ?? [];
    setProblem(
      file && file.size > maxBytes
        ? `This file has ${Math.ceil(file.size / 1024)} KB. Use at most ${limit}.`
        : undefined,
    );
    if (!file || file.size > maxBytes) return;
    const reader = new FileReader();
    reader.onload = () => {
      const picture = Object.assign(new Image(), { src: String(reader.result) });
      picture.decode().then(
        () => setValue(picture.src),
        () => setProblem(`A browser cannot show ${file.name}. It may be damaged, or not a picture.`),
      );
    };
    reader.readAsDataURL(file);
    target.value = "";
  }

  return (
    <FieldGroup
      label={label}
      hint={[`PNG, JPEG, WebP, AVIF, GIF, ICO or SVG, up to ${limit}.`, hint].filter(Boolean).join(" ")}
      error={problem ?? refusal}
    >
      <input type="hidden" name={name} value={value} />
      <div className="flex flex-wrap items-center gap-2">
        {value && <img src={value} alt="" className="h-9 max-w-32 rounded-lg border bg-canvas object-contain p-1" />}
        <label className={`${buttonClass()} relative has-focus-visible:outline-2 has-focus-visible:outline-accent`}>
          {value ? "Replace" : "Upload"}
          <input
            type="file"
            accept="image/*,.ico"
            aria-label={`${value ? "Replace" : "Upload"} ${label.toLowerCase()}`}
            onChange={onChange}
            className="absolute inset-0 size-full cursor-pointer opacity-0"
          />
        </label>
        {value && (
          <Button tone="quiet" aria-label={`Remove ${label.toLowerCase()}`} onClick={() => setValue("")}>
            Remove
          </Button>
        )}
      </div>
    </FieldGroup>
  );
}

export function CssField({ name, initial, ...text }: Props) {
  return (
    <Field {...text} error={useFieldError(name)}>
      {(control) => (
        <textarea
          name={name}
          defaultValue={initial}
          rows={6}
          spellCheck={false}
          placeholder=".card { border-radius: 0 }"
          className={areaClass}
          {...control}
        />
      )}
    </Field>
  );
}
