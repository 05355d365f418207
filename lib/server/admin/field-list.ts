import type { z } from "zod";

type Schema = z.core.JSONSchema.JSONSchema;

/** One line of a reference. */
export interface DescribedField {
  /** `members.users`, or `items[].id` inside a list. */
  name: string;
  type: string;
  isRequired: boolean;
  /** Its description, limits and default, as sentences. */
  about: string;
}

const asSchema = (part: unknown): Schema => (typeof part === "object" && part ? (part as Schema) : {});

function alternativesOf(schema: Schema): Schema[] {
  if (Array.isArray(schema.type)) return schema.type.map((type) => ({ ...schema, type }));
  return (schema.anyOf ?? schema.oneOf)?.flatMap(alternativesOf) ?? [schema];
}

/** Every field of an object's JSON Schema, at any depth. */
export function fieldsIn(schema: Schema, prefix = ""): DescribedField[] {
  const all = alternativesOf(schema).flatMap(({ properties = {}, required = [], items }) =>
    items
      ? fieldsIn(asSchema(items), `${prefix}[]`)
      : Object.entries(properties).flatMap(([key, value]) => {
          const [name, field] = [prefix ? `${prefix}.${key}` : key, asSchema(value)];
          const isRequired = required.includes(key) && field.default === undefined;
          return [{ name, type: typeOf(field), isRequired, about: about(field) }, ...fieldsIn(field, name)];
        }),
  );
  return all.filter(({ name }, index) => all.findIndex((other) => other.name === name) === index);
}

function typeOf(schema: Schema): string {
  const names = alternativesOf(schema).flatMap((one) => {
    const values = one.enum ?? (one.const === undefined ? undefined : [one.const]);
    if (values) return values.map((value) => JSON.stringify(value));
    if (one.type === "array") return `list of ${typeOf(asSchema(one.items))}`;
    return one.format ?? String(one.type ?? "any");
  });
  return [...new Set(names)].join(", ");
}

function about(schema: Schema): string {
  const { description, minimum, maximum, maxLength, maxItems } = Object.assign(
    {},
    ...alternativesOf(schema),
    schema,
  ) as Schema;
  const count = (value: number) => value.toLocaleString("en");
  const isBounded = minimum !== undefined && maximum !== undefined && maximum < Number.MAX_SAFE_INTEGER;
  return [
    description,
    isBounded && `${count(minimum)} to ${count(maximum)}.`,
    maxLength && `Up to ${count(maxLength)} characters.`,
    maxItems && `Up to ${count(maxItems)} entries.`,
    schema.default !== undefined && `Default: ${JSON.stringify(schema.default)}.`,
  ]
    .filter(Boolean)
    .join(" ");
}
