import { ColorField, CssField, ImageField } from "@/components/form/brand-fields";
import { CheckboxField, ChoiceField, SelectField, TextField } from "@/components/form/fields";
import { ListField } from "@/components/form/list-field";
import { Overridable } from "@/components/form/overridable";
import { PickerField } from "@/components/form/picker-field";
import { Alert } from "@/components/ui/alert";
import { powerfulAmong } from "@/lib/access/default-groups";
import { DEFAULT_SETTINGS } from "@/lib/realms/settings/defaults";
import { choices } from "@/lib/server/next/console";
import { currentRequest } from "@/lib/server/next/request";
import type { Spec } from "./spec";
import { SPECS, type SpecSection } from "./specs";

type Values = Partial<Record<SpecSection, object>>;

const specsOf = (section: SpecSection, only?: string[]) =>
  Object.entries<Spec>(SPECS[section]).filter(([field]) => !only || only.includes(field));

const valueIn = (values: Values, section: SpecSection, field: string): unknown =>
  Reflect.get(values[section] ?? {}, field);

interface SettingFieldsProps {
  section: SpecSection;
  only?: string[];
  settings: Values;
}

/** The realm's settings of one section, or `only` some of them. */
export function SettingFields({ section, only, settings }: SettingFieldsProps) {
  return specsOf(section, only).map(([field, spec]) => {
    const hint = [spec.hint, spec.kind === "number" && `Default ${valueIn(DEFAULT_SETTINGS, section, field)}.`]
      .filter(Boolean)
      .join(" ");
    return (
      <Control
        key={field}
        name={`${section}.${field}`}
        spec={{ ...spec, hint }}
        value={valueIn(settings, section, field)}
      />
    );
  });
}

interface OverrideFieldsProps {
  section: SpecSection;
  app: { settings: Values; inherited: Values };
}

/** An app's fields for one section. Each either shows the inherited value, or overrides it. */
export function OverrideFields({ section, app }: OverrideFieldsProps) {
  return specsOf(section, Object.keys(app.inherited[section] ?? {})).map(([field, spec]) => {
    const [own, inherited] = [valueIn(app.settings, section, field), valueIn(app.inherited, section, field)];
    const name = `settings.${section}.${field}`;
    return (
      <Overridable
        key={field}
        name={name}
        label={spec.label}
        inherited={inWords(spec, inherited)}
        isOverridden={own !== undefined}
      >
        <Control name={name} spec={spec} value={own ?? inherited} />
      </Overridable>
    );
  });
}

function inWords(spec: Spec, value: unknown): string {
  if (spec.kind === "tick") return value ? "On" : "Off";
  if ("options" in spec) return spec.options.find((option) => option.value === value)?.label ?? "";
  if (spec.kind === "image" || spec.kind === "css") return value ? "Set" : "None";
  return [value].flat().join(", ") || "None";
}

async function Control({ name, spec, value }: { name: string; spec: Spec; value: unknown }) {
  const named = { name, label: spec.label, hint: spec.hint };
  const [text, list] = [String(value), Array.isArray(value) ? value.map(String) : []];
  switch (spec.kind) {
    case "tick":
      return <CheckboxField {...named} initial={value === true} />;
    case "number":
      return <TextField {...named} type="number" initial={text} />;
    case "text":
      return <TextField {...named} placeholder={spec.placeholder} initial={text} />;
    case "list":
      return <ListField {...named} placeholder={spec.placeholder} initial={list} />;
    case "choice":
      return <ChoiceField {...named} options={spec.options} initial={text} />;
    case "select":
      return <SelectField {...named} options={spec.options} initial={text} />;
    case "ticks":
      return <PickerField {...named} options={spec.options} initial={list} />;
    case "groups": {
      const manual = (await choices("listGroups")).filter(({ script }) => !script);
      const options = manual.map(({ name, roles }) => ({ value: name, label: name, hint: roles.join(", ") }));
      const powerful = await powerfulAmong((await currentRequest()).realm.db, list);
      return (
        <>
          <PickerField {...named} options={options} initial={list} whenEmpty="There are no groups to choose from." />
          {powerful.length > 0 && (
            <Alert tone="bad">Everyone who signs up gets into this console, through {powerful.join(" and ")}.</Alert>
          )}
        </>
      );
    }
    case "color":
      return <ColorField {...named} initial={text} />;
    case "image":
      return <ImageField {...named} maxBytes={spec.maxBytes} initial={text} />;
    case "css":
      return <CssField {...named} initial={text} />;
  }
}
