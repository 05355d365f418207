import { isRecord } from "@/lib/platform/records";
import { ScimError } from "./errors";
import { type Attribute, attributeNamed, type Resource } from "./schemas";

const MAX_TEXT = 4096;
const MAX_VALUES = 100;
export const MAX_MEMBERS = 100_000;

/** A member of a message, in any letter case. */
export const memberOf = (message: Resource, name: string) =>
  Object.entries(message).find(([key]) => key.toLowerCase() === name.toLowerCase())?.[1];

const invalid = ({ name }: Attribute, problem: string) => new ScimError("invalidValue", `${name}: ${problem}`);

/** A value as it is stored, or undefined for none: null, an empty text and an empty list all mean that (RFC 7643 §2.5). */
export function readValue(attribute: Attribute, given: unknown): unknown {
  if (!attribute.multiValued) return readOne(attribute, Array.isArray(given) && given.length < 2 ? given[0] : given);
  const items = Array.isArray(given) ? given : [given];
  const max = attribute.name === "members" ? MAX_MEMBERS : MAX_VALUES;
  if (items.length > max) throw invalid(attribute, `Send at most ${max} values.`);
  const values = items.map((item) => readOne(attribute, item)).filter((value) => value !== undefined);
  return values.length ? values : undefined;
}

function readOne(attribute: Attribute, given: unknown): unknown {
  if (given === undefined || given === null || given === "") return undefined;
  if (attribute.subAttributes) {
    const fields = Object.entries(readFields(attribute, given)).filter(([, value]) => value !== undefined);
    return fields.length ? Object.fromEntries(fields) : undefined;
  }
  if (attribute.type === "boolean") {
    // Entra sends "True" and "False".
    const word = typeof given === "string" ? given.toLowerCase() : given;
    if (word === true || word === "true" || word === false || word === "false") return String(word) === "true";
    throw invalid(attribute, "Use true or false.");
  }
  if (typeof given !== "string" && typeof given !== "number") throw invalid(attribute, "Expected text.");
  const text = String(given);
  if (text.length > MAX_TEXT) throw invalid(attribute, `Use at most ${MAX_TEXT} characters.`);
  if (/[\0\p{Cs}]/u.test(text)) throw invalid(attribute, "Must not contain a NUL character or a broken surrogate.");
  return text;
}

/** The sub-attributes that a complex value sets or clears. Unknown and read-only ones are ignored. */
export function readFields(attribute: Attribute, given: unknown): Resource {
  // Entra sends a manager as the bare id.
  const record =
    typeof given === "string" && attributeNamed(attribute.subAttributes, "value") ? { value: given } : given;
  if (!isRecord(record)) throw invalid(attribute, "Expected an object.");
  return Object.fromEntries(
    Object.entries(record).flatMap(([name, value]) => {
      const sub = attributeNamed(attribute.subAttributes, name);
      return sub && sub.mutability !== "readOnly" ? [[sub.name, readValue(sub, value)]] : [];
    }),
  );
}
